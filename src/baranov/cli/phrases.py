"""Typer's own English phrases, which it offers no way to translate."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from baranov.language import N_, _

PHRASES = (
    N_("Usage:"),
    N_("Options:"),
    N_("Arguments:"),
    N_("Commands:"),
    N_("[required]"),
    N_("Show this message and exit."),
    N_("Missing argument"),
    N_("Missing command"),
    N_("No such command"),
    N_("No such option"),
    N_("Did you mean"),
    N_("Possible options"),
    N_("Invalid value for"),
    N_("is not a valid"),
    N_("requires an argument"),
    N_("does not take a value"),
    N_("Got unexpected extra argument(s)"),
)


def translated(text: str) -> str:
    """Help or a usage error, in the current language and without Typer's type marks."""
    for phrase in PHRASES:
        text = text.replace(phrase, _(phrase))
    text = re.sub(r"\{(\S+)\}", r"\1", text).replace(" <str> ", "       ")
    return text.replace("[[FOLDER]]", "[FOLDER]")


class Group(TyperGroup):
    """The application, with translated help."""

    def get_help(self, ctx: Any) -> str:
        """The whole help text."""
        return translated(super().get_help(ctx))


class Subcommand(TyperCommand):
    """A command, with translated help."""

    def get_help(self, ctx: Any) -> str:
        """The whole help text."""
        return translated(super().get_help(ctx))
