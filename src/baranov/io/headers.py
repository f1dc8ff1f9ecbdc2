"""Column headers in English or Russian, in any letter case, with or without units."""

import re

from baranov.io.numbers import whole_number

# Each column's name, and the other ways in which it is written.
_SPELLINGS = {
    "year": "years|yr|год|годы|года|г",
    "age": "ages|возраст|возрасты|возрастная группа",
    "value": "values|data|obs|observed|значение",
    "quantity": "table|slot|variable|показатель|таблица",
    "index": "indices|индекс",
    "survey": "съемка",
    "fleet": "fleets|флот|флотилия",
    "name": "название|имя",
    "start": "startf|начало",
    "end": "endf|конец|окончание",
    "total": "sum|all|всего|итого|сумма",
}
_NAMES = {
    spelling: name
    for name, spellings in _SPELLINGS.items()
    for spelling in (name.replace("_", " "), *spellings.split("|"))
}


def plain_words(text: str) -> str:
    """Lower case, with single spaces for all that is not a letter or a digit."""
    return " ".join(re.findall(r"[^\W_]+", text.casefold().replace("ё", "е")))


def without_units(header: str) -> str:
    """`Catch (t)` and `Вылов, тыс. т` without their units."""
    return re.split(r"[(\[,]", header, maxsplit=1)[0].strip() or header


def column_name(header: str) -> str:
    """Our name for a column, or else its plain words joined by underscores."""
    words = plain_words(without_units(header))
    return _NAMES.get(words, words.replace(" ", "_"))


def axis_label(text: str) -> int | None:
    """A year or an age: `1995`, `1995*`, `1995 г.`, `8+`, `age 3`, `X3` or `3 года`."""
    if len(text) > 40:
        return None
    plain = whole_number(text.rstrip("+* "))
    if plain is not None:
        return plain if plain >= 0 else None
    worded = re.fullmatch(
        r"(?:age|a|x|year|y|возраст)?[ _.:=]*(\d{1,7}) ?\+?\.? ?"
        r"(?:gp|plus|г\.?|года?|лет|y|yr|years?)?"
        r"|(\d{4})-01-01",
        without_units(text).casefold(),
        re.ASCII,
    )
    return int(worded[1] or worded[2]) if worded else None
