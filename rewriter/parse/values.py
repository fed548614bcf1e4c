"""Numbers and dates in their usual spellings, as the keys of typed literals."""

import re
from calendar import monthrange
from datetime import date

from xreconrank.store.index.analysis import date_key, number_key, words

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januari februari maret april mei juni juli agustus september oktober november desember",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "jan feb mar apr may jun jul aug sep oct nov dec",
)
_MONTHS = {name: n for names in _MONTH_NAMES for n, name in enumerate(names.split(), 1)} | {"sept": 9}
_FILLERS = {"of", "de", "年", "月", "日"}
_DIGIT = re.compile(r"\d")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:T[\d:.+Z-]+)?")
_DAY = re.compile(r"(\d{1,2})(?:st|nd|rd|th|er)?")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d{1,3})?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([,. '’_])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def value_keys(text: str) -> list[str]:
    """The keys of each number and date that the text may spell."""
    if not _DIGIT.search(text):
        return []
    return [*filter(None, map(number_key, numbers(text))), *map(date_key, dates(text))]


def numbers(text: str) -> list[str]:
    """`1,500` is 1500 to some and 1.5 to others."""
    text = text.replace("−", "-").strip("%$€£ ")
    found = []
    if _PLAIN_NUMBER.fullmatch(text):
        found.append(text)
    if grouped := _GROUPED.fullmatch(text):
        found.append(grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else ""))
    if _DECIMAL_COMMA.fullmatch(text):
        found.append(text.replace(",", "."))
    return found


def dates(text: str) -> list[str]:
    """ISO dates: two where day and month may be swapped, the day-first one first."""
    if numeric := _NUMERIC_DATE.fullmatch(text):
        a, b, c = numeric[1], numeric[3], numeric[4]
        if len(a) == 4:
            return _valid([(a, b, c)])
        years = [c] if len(c) == 4 else [f"20{c}", f"19{c}"] if len(c) == 2 else []
        return _valid([reading for year in years for reading in ((year, b, a), (year, a, b))])
    parts = [part for part in words(text) if part not in _FILLERS]
    if len(parts) != 3:
        return []
    if "年" in text and all(map(str.isdecimal, parts)):
        return _valid([(parts[0], parts[1], parts[2])])
    for day, name, year in (parts, (parts[1], parts[0], parts[2]), parts[::-1]):
        if name in _MONTHS and (number := _DAY.fullmatch(day)) and len(year) == 4 and year.isdecimal():
            return _valid([(year, str(_MONTHS[name]), number[1])])
    return []


def month(text: str) -> tuple[str, str] | None:
    """The first and last day of `March 2023`."""
    name, _, year = " ".join(words(text)).partition(" ")
    if name not in _MONTHS or not (len(year) == 4 and year.isdecimal() and int(year)):
        return None
    start = date(int(year), _MONTHS[name], 1)
    return start.isoformat(), start.replace(day=monthrange(start.year, start.month)[1]).isoformat()


def _valid(readings: list[tuple[str, str, str]]) -> list[str]:
    found = []
    for reading in readings:
        try:
            found.append(date(*map(int, reading)).isoformat())
        except (ValueError, OverflowError):
            continue
    return list(dict.fromkeys(found))
