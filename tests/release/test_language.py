"""The Russian catalogue."""

import ast
import re
from string import Formatter

import pytest

from baranov.cli.main import COMMANDS
from tools.catalogue import PACKAGE, messages, translations


def fields(text):
    return {field[1:] for field in Formatter().parse(text) if field[1] is not None}


def test_every_message_is_translated_with_the_same_fields():
    """After changing a message, run `make generated` and fill in the new entry."""
    russian = translations()
    assert sorted(set(messages()) ^ {message for message, text in russian.items() if text}) == []
    assert [message for message, text in russian.items() if fields(message) != fields(text)] == []


def test_no_message_hides_from_the_catalogue():
    """Babel sees neither a message that is built up nor one inside an f-string."""
    marked = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "N_"):
                assert not isinstance(node.args[0], ast.JoinedStr | ast.BinOp), path
                if isinstance(node.args[0], ast.Constant):
                    marked.add(node.args[0].value)
    assert sorted(marked - translations().keys()) == []


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_is_in_russian(cli, command):
    ran = cli(*command.split(), "--help", "--lang", "ru")
    assert ran.status == 0
    assert ran.out.startswith("Вызов:")
    assert re.findall(r"\b[a-z]{2,} [a-z]{2,} [a-z]{2,}\b", ran.out) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("assess nowhere", "такого файла или папки нет"),
        ("assess", "Не указан аргумент"),
        ("assess x --retro many", "Недопустимое значение"),
        ("assess x --set tisvpa.versoin=mixed", "Ближайшая: tisvpa.version"),
    ],
)
def test_errors_are_in_russian(cli, arguments, message):
    ran = cli(*arguments.split(), "--lang=ru")
    assert ran.status == 2
    assert ran.err.startswith("Ошибка: ")
    assert message in ran.err
