"""How people write a number: decimal marks, thousands separators, signs, currencies and units."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_CURRENCY = re.compile(
    r"(?i)(?:US|AU?|CA?|NZ|HK|NT|MX|R|S)\$|(?:kr|kč|zł|s?fr|rs|rp|ft|lei|euros?|dollars?|руб)\.?|円|元"
    r"|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|RUB|UAH"
    r"|BRL|MXN|COP|ARS|CLP|PEN|ZAR|KRW|SGD|HKD|TWD|THB|IDR|MYR|PHP|ILS|AED|SAR|NGN|KES"
)
_PARTS = re.compile(
    r"[-+]? ?(?P<before>(?:[^\d\s.,+-]+(?:\.(?= ))?)?) *[-+]?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,](?!-))?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"(?P<dash>[.,]--?)? *(?P<after>[^\d\s.,+-]+\.?)?",
    re.ASCII,
)
#: How digits may be grouped under each decimal mark. India writes 12,34,567.
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d*)?"),
}
# The forms of accounts: (20) and 20- for -20, and $ - for 0. A NUL ends a cell.
_BRACKETED = re.compile(r"(?<![^\0])([^\0\d(]*)\((?=[^\0\d]*\d)([^\0()]*)\) *(?![^\0])")
_MINUS_LAST = re.compile(r"(?<![^\0])([^\0-]*\d[^\0\d.,-]*)-( [€$£]| [A-Z]{3})?(?![^\0])")
_DASH_FOR_ZERO = re.compile(r"(?<![^\0])([€$£¥] *-|- +[€$£¥])(?![^\0])")
_LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u200b": "", "\u200e": "", "’": "'"}
_LOOKALIKES |= dict.fromkeys("−–—", "-")


class Form(NamedTuple):
    """How a number is written."""

    marks: str  #: the decimal marks under which it is a number
    is_ambiguous: bool  #: whether its value depends on the mark
    unit: str  #: a currency, or any other word beside it
    is_money: bool  #: whether the unit is a currency
    currency: str  #: one that stands before a number which also has a unit, as in £5.5m
    extras: tuple[str, ...]  #: what must go before the rest is parsed


def is_currency(word: str) -> bool:
    is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return is_sign or bool(_CURRENCY.fullmatch(word))


def plain(text: str) -> str:
    """The text with ordinary digits, spaces and dashes."""
    if text.isascii():
        return text
    for lookalike, meant in _LOOKALIKES.items():
        text = text.replace(lookalike, meant)
    # NFKC would make 52 of 5², and m2 of m².
    parts = re.split("([²³])", text) if "²" in text or "³" in text else [text]
    return "".join(part if part in "²³" else unicodedata.normalize("NFKC", part) for part in parts)


def signed(cells: str) -> str:
    """One `plain` cell, or several parted by NULs, with a minus first in each negative number."""
    if "(" in cells:
        cells = _BRACKETED.sub(r"-\1\2", cells)
    if "-" in cells and ("-\0" in cells or "- " in cells or cells.endswith("-")):
        cells = _MINUS_LAST.sub(r"-\1\2", _DASH_FOR_ZERO.sub("0", cells))
    return cells


def form_of(text: str) -> Form | None:
    """How `text` writes a number, or None if it is no number."""
    return form_of_signed(signed(plain(text).strip()))


@lru_cache(maxsize=4096)
def form_of_signed(text: str) -> Form | None:
    parts = _PARTS.fullmatch(text.strip()) if len(text) < 400 else None
    if not parts or len(re.findall("[-+]", text[: parts.start("digits")])) > 1:
        return None
    before, digits, exponent, dash, after = parts.groups("")
    currency = before if after else ""
    if currency and (not is_currency(currency) or is_currency(after) or after == "%"):
        return None
    marks = "".join(mark for mark, grouping in _DIGITS.items() if grouping.fullmatch(digits))
    if exponent:  # it never goes with thousands separators
        marks = "".join(mark for mark in marks if digits.replace(mark, "").isdigit())
    if dash:  # 12,- is a whole amount
        marks = dash[0] if dash[0] in marks and dash[0] not in digits else ""
    unit = after or before.lstrip("'")  # '12 is text to Excel
    if not marks or unit in ("e", "E", "e.", "E."):
        return None
    is_ambiguous = len(marks) == 2 and ("." in digits or "," in digits)
    # A foreign letter before a number is a currency's sign in another code page, as Ł is £.
    is_money = is_currency(unit) or (not after and len(unit) == 1 and unit.isalpha() and unit > "~")
    extras = tuple(filter(None, (unit, dash, currency)))
    return Form(marks, is_ambiguous, unit, is_money, currency, extras)


def stripped(text: bytes, extras: Collection[str], mark: str) -> bytes:
    """`text` without `extras` and thousands separators, and with a point as its decimal mark."""
    for extra in sorted(extras, key=len, reverse=True):
        text = text.replace(extra.encode(), b"")
    separators = b" '\t\n," if mark == "." else b" '\t\n."
    return text.translate(bytes.maketrans(b",", b"."), separators)


def of_percent(value: float) -> float:
    """A percentage as a share, such as 0.05 for 5, with no rounding error added."""
    return float(Decimal(repr(value)).scaleb(-2))


def readings(text: str, mark: str | None = None, unit: str = "") -> list[int | float]:
    """Every value that one text may mean: none, one, or two if no `mark` settles it.

    The text may have a currency, or else `unit`, beside its number.
    """
    text = signed(plain(text).strip())
    form = form_of_signed(text)
    if form is None or (form.unit not in ("", unit) and not form.is_money):
        return []
    marks = mark if mark and form.is_ambiguous else form.marks
    words = {stripped(text.encode(), form.extras, each).decode() for each in marks}
    values = sorted(int(word) if word.lstrip("+-").isdigit() else float(word) for word in words)
    return list(map(of_percent, values)) if form.unit == "%" else values
