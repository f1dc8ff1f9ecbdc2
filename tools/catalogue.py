"""The messages in the source, and `python -m tools.catalogue` to bring ru.po up to date."""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

import baranov

PACKAGE = Path(baranov.__file__).parent
RUSSIAN = PACKAGE / "locale/ru.po"


def messages() -> list[str]:
    """Every marked message, in the order of the files."""
    methods = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    found = extract_from_dir(PACKAGE, methods, keywords={"_": None, "N_": None})
    return list(dict.fromkeys(str(entry[2]) for entry in found))


def translations() -> dict[str, str]:
    """The catalogue as it is kept."""
    with RUSSIAN.open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id}


def write(known: dict[str, str]) -> None:
    """Write an entry for every message. A new one has an empty translation, to be filled in."""
    comment = "# Russian messages of Baranov, translated by a language model."
    catalogue = Catalog("ru")
    for message in messages():
        catalogue.add(message, known.get(message, "")).flags.clear()
    with RUSSIAN.open("wb") as file:
        file.write(f'{comment}\nmsgid ""\nmsgstr "Language: ru\\n"\n'.encode())
        file.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, width=100, omit_header=True)


if __name__ == "__main__":
    write(translations())
