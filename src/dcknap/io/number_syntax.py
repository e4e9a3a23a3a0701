"""How people write a number: decimal marks, thousands separators, signs and currencies.

The first half reads one text. The second reads blocks of cells, each followed by a NUL, with NumPy.
"""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask

MARKS = {"point": ".", "comma": ","}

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
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d*)?"),
}
_BRACKETED = re.compile(r"(?<![^\0])([^\0\d(]*)\((?=[^\0\d]*\d)([^\0()]*)\) *(?![^\0])")
_MINUS_LAST = re.compile(r"(?<![^\0])([^\0-]*\d[^\0\d.,-]*)-( [€$£]| [A-Z]{3})?(?![^\0])")
_DASH_FOR_ZERO = re.compile(r"(?<![^\0])([€$£¥] *-|- +[€$£¥])(?![^\0])")
_POINT_FOR_COMMA = bytes.maketrans(b",", b".")
_LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u200b": "", "\u200e": "", "’": "'"}
_LOOKALIKES |= dict.fromkeys("−–—", "-")
# A long double holds so many digits exactly. On some systems it is only a double.
_EXACT_DIGITS = min(np.finfo(np.longdouble).precision, 18)
_POWERS = 10 ** np.arange(_EXACT_DIGITS + 1)
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


@dataclass(frozen=True)
class Numeral:
    """The form of a written number."""

    marks: str  #: the decimal marks under which it is a number
    is_ambiguous: bool  #: whether its value depends on the mark
    unit: str  #: a currency, or any other word beside it
    extras: tuple[str, ...]  #: what must go before the rest is parsed
    currency: str  #: one that stands before a number which also has a unit, as in £5.5m
    is_money: bool  #: whether the unit is a currency


def is_currency(word: str) -> bool:
    is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return is_sign or bool(_CURRENCY.fullmatch(word))


def signed(cells: str) -> str:
    """`plain` cells, parted by NULs, without the forms of accounts: (20), 20- and $ - for 0."""
    if "(" in cells:
        cells = _BRACKETED.sub(r"-\1\2", cells)
    if "-\0" in cells or "- " in cells or cells.endswith("-"):
        cells = _MINUS_LAST.sub(r"-\1\2", _DASH_FOR_ZERO.sub("0", cells))
    return cells


def plain(text: str) -> str:
    """The text with ordinary digits, spaces and signs."""
    if text.isascii():
        return text
    for lookalike, meant in _LOOKALIKES.items():
        text = text.replace(lookalike, meant)
    # NFKC would make 52 of 5², and m2 of m².
    return "".join(
        part if part in "²³" else unicodedata.normalize("NFKC", part)
        for part in (re.split("([²³])", text) if "²" in text or "³" in text else [text])
    )


@lru_cache(maxsize=4096)
def numeral(text: str) -> Numeral | None:
    """The form of `plain` text, or None if it is no number."""
    parts = _PARTS.fullmatch(text.strip()) if len(text) < 400 else None
    if not parts:
        return None
    currency, after = parts["before"] if parts["after"] else "", parts["after"] or ""
    if currency and (not is_currency(currency) or is_currency(after) or after == "%"):
        return None
    digits, exponent, dash = parts["digits"], parts["exponent"] or "", parts["dash"] or ""
    if len(re.findall("[-+]", text[: parts.start("digits")])) > 1:
        return None
    marks = "".join(mark for mark, form in _DIGITS.items() if form.fullmatch(digits))
    if exponent:  # it never goes with thousands separators
        marks = "".join(mark for mark in marks if digits.replace(mark, "").isdigit())
    if dash:  # 12,- is a whole amount
        marks = dash[0] if dash[0] in marks and dash[0] not in digits else ""
    unit = after or parts["before"].lstrip("'")  # '12 is text to Excel
    if not marks or unit in ("e", "E", "e.", "E."):
        return None
    is_ambiguous = len(marks) == 2 and ("." in digits or "," in digits)
    # A foreign letter before a number is a currency's sign in another code page, as Ł is £.
    is_money = is_currency(unit) or (not after and len(unit) == 1 and unit.isalpha() and unit > "~")
    extras = tuple(filter(None, (unit, dash, currency)))
    return Numeral(marks, is_ambiguous, unit, extras, currency, is_money)


def _stripped(text: bytes, extras: set[str], mark: str) -> bytes:
    """`text` without `extras` and thousands separators, and with a point as its decimal mark."""
    for extra in sorted(extras, key=len, reverse=True):
        text = text.replace(extra.encode(), b"")
    return text.translate(_POINT_FOR_COMMA, b" '\t\n" + (b"," if mark == "." else b"."))


def of_percent(value: float) -> float:
    """A percentage as a share, such as 0.05 for 5, with no rounding error added."""
    return float(Decimal(repr(value)).scaleb(-2))


def readings(text: str, mark: str | None = None, unit: str = "") -> list[int | float]:
    """Every value that one text may mean: none, one, or two if it is ambiguous.

    The text may have a currency, or else `unit`, beside its number.
    """
    text = signed(plain(text).strip())
    form = numeral(text)
    if form is None or (form.unit not in ("", unit) and not form.is_money):
        return []
    marks = mark if mark and form.is_ambiguous else form.marks
    words = {_stripped(text.encode(), set(form.extras), each).decode() for each in marks}
    values = sorted(int(word) if word.lstrip("+-").isdigit() else float(word) for word in words)
    return list(map(of_percent, values)) if form.unit == "%" else values


def shapes_of(text: bytes) -> list[bytes]:
    """The cells with 9 for each digit. The 0 of 0,125 stays, as it shows a decimal mark."""
    data = np.frombuffer(text, np.uint8)
    shapes = np.frombuffer(text.translate(_NINES), np.uint8).copy()
    zeros = np.flatnonzero(data == ord("0"))
    before_mark = (data[zeros + 1] | 2) == ord(".")  # a comma too
    shapes[zeros[before_mark & (shapes[zeros - 1] != ord("9"))]] = ord("0")
    return shapes.tobytes().split(b"\0")[:-1]


def is_digits(text: bytes) -> bool:
    """Whether every cell is digits, and nothing else."""
    is_end = np.frombuffer(b"\0" + text, np.uint8) == 0
    return not text.translate(None, b"0123456789\0") and not (is_end[1:] & is_end[:-1]).any()


def parsed(text: bytes, extras: set[str], mark: str) -> Integers | Floats:
    """The values of the numerals, without their `extras`, each the double nearest to its text."""
    text = _stripped(text, extras, mark)
    data, spaced = np.frombuffer(text, np.uint8), text.replace(b"\0", b" ")
    others = spaced.translate(None, b"0123456789 ")
    if not others:  # a number past 64 bits is parsed as the largest, and refused as too large
        return np.fromstring(spaced, dtype=np.int64, sep=" ")
    if others.strip(b"."):  # signs or exponents
        return np.array(list(map(float, spaced.split())))
    ends, points = np.flatnonzero(data == 0), np.flatnonzero(data == ord("."))
    cells = slice(None) if len(points) == len(ends) else np.searchsorted(ends, points)
    decimals = np.zeros(len(ends), dtype=np.int64)
    decimals[cells] = ends[cells] - points - 1
    digits = np.fromstring(spaced.replace(b".", b""), dtype=np.int64, sep=" ")
    values, is_doubtful = _quotients(digits, decimals)
    for cell in np.flatnonzero(is_doubtful).tolist():
        values[cell] = float(text[ends[cell - 1] + 1 if cell else 0 : ends[cell]])
    return values


def _quotients(digits: Integers, decimals: Integers) -> tuple[Floats, Mask]:
    """The doubles nearest to digits / 10^decimals, and where that is in doubt."""
    powers = _POWERS.take(decimals, mode="clip")
    is_long = (digits >= _POWERS[-1]) | (decimals > _EXACT_DIGITS)
    if digits.max() <= 2**53:  # both are exact as doubles, so the quotient is rounded only once
        return digits / powers, is_long
    wide = digits.astype(np.longdouble) / powers
    values = wide.astype(np.float64)
    # Rounding twice can only go wrong from halfway between two doubles.
    beyond = 2 * wide - values
    return values, is_long | ((wide != values) & (beyond == beyond.astype(np.float64)))
