"""Translation of user-facing text, through gettext."""

import gettext
from collections.abc import Iterable, Sequence
from pathlib import Path

LANGUAGES = ("en", "ru")
_catalogue = gettext.NullTranslations()
_language = "en"


def use_language(language: str) -> bool:
    """Switch the process to a language. Return whether there is text in that language."""
    global _catalogue, _language
    _catalogue = gettext.translation(
        "baranov", Path(__file__).parent / "locale", [language], fallback=True
    )
    found = language == "en" or isinstance(_catalogue, gettext.GNUTranslations)
    _language = language if found else "en"
    return found


def current_language() -> str:
    """The code of the language in use."""
    return _language


def _(message: str) -> str:
    """Translate a message."""
    return _catalogue.gettext(message)


def N_(message: str) -> str:
    """Mark a message for the catalogue; `_` translates it where it is shown."""
    return message


def span(labels: Sequence[int]) -> str:
    """`1963-2008` for a run of years or ages."""
    return str(labels[0]) if labels[0] == labels[-1] else f"{labels[0]}-{labels[-1]}"


def runs(labels: Iterable[int]) -> str:
    """`1978-1980, 1995` for a set of years or ages."""
    groups: list[list[int]] = []
    for label in sorted({int(label) for label in labels}):
        if groups and label == groups[-1][-1] + 1:
            groups[-1].append(label)
        else:
            groups.append([label])
    return ", ".join(span(group) for group in groups)


def quantity(value: float) -> str:
    """A number for reading: whole with separators from a thousand up, else three figures."""
    if value != value:
        return "–"
    if 999.5 <= abs(value) < 1e15:
        return f"{value:,.0f}".replace(",", "\N{NO-BREAK SPACE}")
    return f"{value:#.3g}".rstrip(".") if value else "0"
