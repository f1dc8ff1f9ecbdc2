"""TOML as users write it: in a project file, and after `--set`."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from baranov.data.settings import Key
from baranov.data.table import at_line
from baranov.errors import InputError
from baranov.language import _

LONGEST_FILE = 1_000_000
_QUOTED = r""""[^"\n]*"|'[^'\n]*'"""


def parse(text: str, name: str) -> dict[str, Any]:
    """A project file's settings."""
    if len(text) > LONGEST_FILE:
        raise InputError(_("{name} is too long to be a project file.").format(name=name))
    # A Windows path in double quotes would be read as escapes: "data\new" would hold a line end.
    text = re.sub(r'"([^"\'\n]*\\[^"\'\n]*)"', _as_literal, text)
    # Text pasted from a document may have other kinds of space.
    text = re.sub(rf"({_QUOTED})|[^\S\n]", lambda found: found[1] or " ", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = int(found[1]) if found else len(text.rstrip().split("\n"))
        raise InputError(
            _(
                "{place}: this is not valid TOML: {text}. Write each setting once, as key = value, "
                "with text in straight quotes, a decimal point, and true or false in lower case."
            ).format(place=at_line(name, line), text=text.split("\n")[line - 1].strip()[:60])
        ) from None


def _as_literal(found: re.Match[str]) -> str:
    escaped = re.fullmatch(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4})*", found[1])
    lone_end = (len(found[1]) - len(found[1].rstrip("\\"))) % 2 and not re.match(
        r"\s*(?:$|\n|#|,|\])", found.string[found.end() :]
    )
    return found[0] if escaped or lone_end else f"'{found[1]}'"


def leaves(values: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each setting with its whole key. An empty table is a setting too."""
    for name, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def line_of(text: str, key: Key) -> int | None:
    """The line that gives a setting, or else the nearest table above it."""
    lines = text.split("\n")[:2000]
    start, depth, found = 1, 0, None
    for end in range(1, len(lines) + 1):
        if start == end and not lines[end - 1].partition("#")[0].strip():
            start += 1
            continue
        with suppress(InputError):  # a value may run over several lines
            reached = _depth(parse("\n".join(lines[:end]), ""), key)
            if reached > depth:
                depth, found = reached, start
            start = end + 1
    return found


def _depth(values: Any, key: Key) -> int:
    for depth, part in enumerate(key):
        if isinstance(values, list):
            values = {str(number): entry for number, entry in enumerate(values, 1)}
        if not isinstance(values, dict) or part not in values:
            return depth
        values = values[part]
    return len(key)


def assignment(text: str) -> tuple[Key, Any]:
    """`KEY=VALUE` from the command line, where words need no quotes."""
    found = re.fullmatch(rf"((?:{_QUOTED}|[^=])+?)=(.*)", text, re.DOTALL)
    if not found or not found[2].strip():
        raise InputError(
            _(
                '--set "{text}" is not KEY=VALUE. Write, for instance, --set tisvpa.version=mixed'
            ).format(text=text)
        )
    return dotted(found[1]), _value(found[2].strip())


def dotted(text: str) -> Key:
    """The parts of a key such as `tisvpa.weights."IBTS 1.5"`."""
    parts = [part.strip() for part in re.findall(rf"\s*(?:{_QUOTED})\s*|[^.]+", text)]
    return tuple(part[1:-1] if re.fullmatch(_QUOTED, part) else part for part in parts) or (text,)


def _value(text: str) -> Any:
    with suppress(InputError):
        return parse(f"value = {text}", "")["value"]
    if text.startswith("[") and text.endswith("]"):
        items = re.findall(rf"\s*(?:{_QUOTED}|\[[^\[\]]*\])\s*|[^,]+", text[1:-1])
        return [_value(item.strip()) for item in items if item.strip()]
    return text
