"""Finding the symbols in plain text, so that each format can typeset them.

Captions, headers and labels are written, and stored, in the plain names of the CSV files:
"GbE_DPS of Table 4 for head_left, f = 0.5". `typeset` turns such text into LaTeX, Markdown, HTML
or a figure's text, given that format's `Markup`.
"""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass

_SYMBOL = r"(?:GbE|SwE|GbT|SwT|GAE|LRE|LRS|DPS|GAS)(?:_(?:LRS|DPS|GAS|\d+)(?![^\W_]))?"
_WORDS = {
    "head_left": "head-left",
    "poisson": "Poisson",
    "specific_weight": "specific weight",
    "price_descending": "price descending",
    "capacity_ascending": "capacity ascending",
}
#: Words that are spelt out in the name of a column, and left alone in a sentence.
_IN_NAMES = {"papers": "paper's", "percent": "(%)", "ms": "(ms)", "cbc": "CBC", "highs": "HiGHS"}
# A lone letter is a symbol, unless it is a unit ("6 s", "(s)") or part of "D&C" or "paper's".
_LETTER = r"(?<![\w'’&/.-])(?:(?<!\d )(?<!\()[sm]|[forDHN])(?![\w'’&/-]|\.\w)"
_SPECIAL = re.compile(
    rf"\b(?P<symbol>{_SYMBOL}|V\d+)\b|(?P<letter>{_LETTER})"
    r"|\b(?P<kind>Table|Figure)(?P<numbers>s \d+(?:(?:, | and | to )\d+)+| \d+)\b"
)
_WORD = re.compile(rf"(?<![\w./-])(?:{'|'.join(_WORDS)})(?![\w/-]|\.\w)")
_PART = re.compile(rf"(?:{_SYMBOL}|{'|'.join(_WORDS)}|[for]_[\d.]+)(?=_|$)|[^_]+")


@dataclass(frozen=True)
class Markup:
    """How one format writes each kind of text."""

    plain: Callable[[str], str]
    symbol: str  #: a template for `%`
    subscripted: str  #: a template for `%`, of the symbol and its subscript
    #: Gives the number of a table or figure, from its name, such as "table_04".
    reference: Callable[[str], str] = lambda name: str(int(name.partition("_")[2]))
    tie: str = " "  #: a space at which no line is broken


def typeset(text: str, markup: Markup) -> str:
    """`text` in the format of `markup`: escaped, with its symbols and references set."""
    if text.replace(".", "").isdigit():  # as most cells are
        return markup.plain(text)
    text = _WORD.sub(lambda word: _WORDS[word[0]], text)
    pieces, end = [], 0
    for match in _SPECIAL.finditer(text):
        pieces += [markup.plain(text[end : match.start()]), _special(match, markup)]
        end = match.end()
    return ("".join(pieces) + markup.plain(text[end:])).replace(" = ", "=".join([markup.tie] * 2))


def _special(match: re.Match[str], markup: Markup) -> str:
    if match["kind"]:
        kind, numbers = match["kind"], match["numbers"].replace(" ", markup.tie, 1)
        return kind + re.sub(
            r"\b\d+\b", lambda n: markup.reference(f"{kind.lower()}_{int(n[0]):02d}"), numbers
        )
    symbol, _, subscript = re.sub(r"^V(?=\d)", "V_", match[0]).partition("_")
    return markup.subscripted % (symbol, subscript) if subscript else markup.symbol % symbol


def parts_of(name: str) -> list[str]:
    """The words of a column's name: "poisson_GbE_DPS" has "Poisson" and "GbE_DPS"."""
    parts = (_WORDS.get(part, _IN_NAMES.get(part, part)) for part in _PART.findall(name))
    return [re.sub(r"^([for]_|D(?=\d+$))", lambda m: f"{m[0][0]} = ", part) for part in parts]


def spelt_out(text: str) -> str:
    """A cell or label with names such as "uniform_head_left" in words. File names are kept."""
    if numbered := re.fullmatch(r"(table|figure)_(\d+)", text):
        return f"{numbered[1].capitalize()} {int(numbered[2])}"

    def in_words(word: re.Match[str]) -> str:
        is_name = "_" in word[0].strip("_") and not re.search(r"\.[a-z]|/", word[0])
        return " ".join(parts_of(word[0])) if is_name else word[0]

    return re.sub(r"[\w./-]+", in_words, text)


def wrap(text: str, letters: float) -> list[str]:
    """Lines of about so many `letters`. No word is broken, nor an equation such as "r = 54"."""
    lines = textwrap.wrap(
        text.replace(" = ", "\0=\0"),
        max(int(letters), 8),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
