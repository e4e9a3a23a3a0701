"""Tables as LaTeX that needs no package, and one document that sets tables and figures.

A table must fit the page of a plain `article`. If estimates of its text's width say that it is too
wide, it gets smaller type, then wrapped text, and at last goes on in further floats, each of which
repeats the first column. So does a table that is too long.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import PurePosixPath
from typing import NamedTuple

from dcknap.render.columns import Column, Entry, TableStyle, caption_of, columns_of, groups_of
from dcknap.render.notation import Markup, typeset, wrap
from dcknap.render.table import Table

#: The text of an `article` at 10 pt: its width in points, and those that a float's lines may take.
_PAGE_WIDTH, _PAGE_HEIGHT = 345, 462
#: Each type size, and the points that Computer Modern then takes for two digits (an em).
_SIZES = {r"\small": 9.25, r"\footnotesize": 8.5, r"\scriptsize": 7.97}
#: The points from line to line. A caption has 12, and 30 ems in a line.
_LEADING = {r"\small": 11, r"\footnotesize": 9.5, r"\scriptsize": 8}
_PADDING, _MOST_PADDING = 3, 6  # points on each side of a column
_LETTER_WIDTHS = {" .,:;!'ijlf[]-": 0.32, "()rstI": 0.4, "mw%+−±×&→": 0.82, "MW∞=": 1.03}
_MARK, _PROSE, _NARROWEST = 1.2, 9.0, 5.0  # ems: an arrow, text worth wrapping, and wrapped text
_ROOMY = 60  # points that wrapped text must have to spare, or the type gets smaller
_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after a line break, these would be its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "−": "$-$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "γ": r"$\gamma$",
}
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[textwidth=174mm,vmargin=22mm]{geometry}
\usepackage{graphicx}
%s
%% A figure keeps its own size, unless that is more than the page has.
\makeatletter
\newcommand{\ownwidth}{\ifdim\Gin@nat@width>\linewidth\linewidth\else\Gin@nat@width\fi}
\makeatother
\setkeys{Gin}{width=\ownwidth,height=0.85\textheight,keepaspectratio}
\renewcommand{\topfraction}{0.95}\renewcommand{\bottomfraction}{0.95}
\renewcommand{\textfraction}{0}\renewcommand{\floatpagefraction}{0.7}
\setcounter{totalnumber}{8}\setcounter{topnumber}{8}
\sloppy
\begin{document}
"""
# The first part keeps plain numbers. The others begin anew, as A1, B1 and so on.
_RENUMBER = r"""\setcounter{table}{0}\renewcommand{\thetable}{%(letter)s\arabic{table}}
\setcounter{figure}{0}\renewcommand{\thefigure}{%(letter)s\arabic{figure}}"""
#: LaTeX holds only so many floats that wait for a place.
_FLOATS_BETWEEN_BREAKS = 16


def _escape(text: str) -> str:
    """Characters that LaTeX's own fonts lack are given by their code."""

    def is_known(char: str) -> bool:
        return char.isascii() or ("À" <= char <= "ÿ" and char.isalpha() and char not in "ÐÞðþ")

    return "".join(_ESCAPES.get(c, c if is_known(c) else f"U+{ord(c):04X}") for c in text)


def _label(name: str) -> str:
    """The LaTeX label of the table or figure in the file `name`, such as "tab:table_04"."""
    kind = "fig" if name.startswith("figure_") else "tab"
    return f"{kind}:{re.sub(r'[^A-Za-z0-9_.-]', '-', name)}"


LATEX = Markup(_escape, "$%s$", "$%s_{%s}$", lambda name: rf"\ref{{{_label(name)}}}", "~")


def as_latex(table: Table, style: TableStyle) -> str:
    """Return one or more `table` floats to `\\input`. Only `style.booktabs` needs a package."""
    caption = caption_of(table, style)
    title = rf"\caption{{{typeset(caption, LATEX)}}}"
    if style.name:
        title += rf"\label{{{_label(style.name)}}}"
    columns = _with_prose_joined(columns_of(table, intervals=style.intervals))
    size = _type_size(columns)
    em, lines = _SIZES[size], []
    for block in _blocks(columns, em):
        wraps = _wrapping(block, em)
        shares = [math.floor(1000 * ems * em / _PAGE_WIDTH) / 1000 for ems in wraps]
        spare = max(_room(block, em, wrapped=False), 0) / (2 * len(block))
        padding = min(_PADDING + int(spare), _MOST_PADDING)
        for rows in _row_runs(block, wraps, caption, size):
            part = [replace(column, entries=column.entries[rows]) for column in block]
            lines += [
                r"\begin{table}[htbp]",
                title + r"\smallskip",
                rf"\centering{size}\setlength{{\tabcolsep}}{{{padding}pt}}"
                r"\renewcommand{\bfdefault}{b}",  # bold digits as wide as the others
                *_tabular(part, shares, style.booktabs),
                r"\end{table}",
            ]
            title = r"\addtocounter{table}{-1}\caption[]{(continued)}"
    return "\n".join(lines) + "\n"


def _tabular(columns: list[Column], shares: list[float], booktabs: bool) -> list[str]:
    """Return the lines of one float's table. A wrapped column has a share of the line, others 0."""
    kinds, cells = "", []
    for column, share in zip(columns, shares, strict=True):
        kinds += rf"p{{{share}\linewidth}}" if share else "l" if column.is_text else "r"
        cells.append([_cell(entry, column, share > 0) for entry in column.entries])
    end = r" \tabularnewline\noalign{\smallskip}" if any(shares) else r" \\"
    gap = r"\noalign{\smallskip}"
    return [
        rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}",
        r"\toprule" if booktabs else rf"\hline{gap}",
        *_group_headings(columns, booktabs),
        " & ".join(map(_heading, columns)) + r" \\",
        r"\midrule" if booktabs else rf"{gap}\hline{gap}",
        *(" & ".join(row) + end for row in zip(*cells, strict=True)),
        r"\bottomrule" if booktabs else rf"{gap}\hline",
        r"\end{tabular}",
    ]


def _group_headings(columns: list[Column], booktabs: bool) -> list[str]:
    """Return the lines that name the groups of columns and underline each, if there are groups."""
    names, rules, first = [], [], 1
    for group, span in groups_of(columns):
        is_last = first + span > len(columns)
        spanning = rf"\multicolumn{{{span}}}{{{'c@{}' if is_last else 'c'}}}"
        names.append(f"{spanning}{{{typeset(group, LATEX)}}}")
        if not booktabs:  # \cline would run on from one group into the next
            rules.append(spanning + (r"{\hrulefill}" if group else "{}"))
        elif group:
            rules.append(rf"\cmidrule({'l' if is_last else 'lr'}){{{first}-{first + span - 1}}}")
        first += span
    if not names:
        return []
    if booktabs:
        return [" & ".join(names) + r" \\ " + "".join(rules)]
    return [" & ".join(names) + r" \\[-1.9ex]", " & ".join(rules) + r" \\"]


def _heading(column: Column) -> str:
    lines = [typeset(line, LATEX) for line in _heading_lines(column)]
    if len(lines) == 1:
        return lines[0]
    side, stack = "l" if column.is_text else "r", r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}"


def _cell(entry: Entry, column: Column, is_wrapped: bool) -> str:
    """Numbers are padded on the right, so that the decimal points of a column line up."""
    text = typeset(entry.text, LATEX)
    if entry.marked:
        text = rf"$\rightarrow$\,\textbf{{{text}}}"
    if is_wrapped:  # a word that is wider than any column may break anywhere
        text = re.sub(r"[A-Za-z0-9]{12}(?=[A-Za-z0-9]{4})", r"\g<0>\\-", text)
        return rf"\raggedright {text}"
    if column.is_text or not text:
        return text
    if "." not in entry.text and column.decimals:
        text += rf"\phantom{{{column.decimals}}}"
    if widest := max((each.margin for each in column.entries), key=len):
        missing = "0" * (len(widest) - len(entry.margin))
        padding = missing and rf"\phantom{{{missing}}}"
        margin = rf"\,$\pm$\,{padding}{_escape(entry.margin)}"
        text += margin if entry.margin else rf"\phantom{{\,$\pm$\,{_escape(widest)}}}"
    return text


@lru_cache(maxsize=2**14)
def _ems(text: str) -> float:
    """An estimate of the width of `text`, on the generous side."""

    def of(char: str) -> float:
        usual = 0.79 if char.isupper() else 0.5 if char.isdigit() else 0.53
        known = next((width for chars, width in _LETTER_WIDTHS.items() if char in chars), usual)
        return known if char <= "ÿ" or char in "−≤≥∞γ" else 4.0  # as "U+540D"

    subscripts = "".join(re.findall(r"(?<=[A-Z])_(?:[A-Z]{3}|\d+)\b", text))
    return sum(map(of, text)) - 0.25 * sum(map(of, subscripts)) - 0.35 * subscripts.count("_")


def _heading_lines(column: Column) -> list[str]:
    """A heading is broken into lines that are about as wide as the column's entries."""
    letters = max([9, *(len(entry.text) for entry in column.entries)])
    return wrap(column.heading, min(letters, 16)) or [""]


@lru_cache(maxsize=2**10)
def _width(column: Column, wrapped: bool) -> float:
    """The ems that a column takes: on one line, or with its prose `wrapped` at every space."""
    width = 0.0
    for entry in column.entries:
        text = entry.text if "." in entry.text else entry.text + column.decimals
        width = max(width, _ems(text) + (_MARK if entry.marked else 0))
    width += max((1.15 + _ems(e.margin) for e in column.entries if e.margin), default=0)
    if wrapped and column.is_text and width > _PROSE:
        words = (word for entry in column.entries for word in entry.text.split())
        width = min(max(_NARROWEST, width / 4, *map(_ems, words)), 2 * _PROSE)
    return max(width, *map(_ems, _heading_lines(column)))


def _widths(columns: list[Column], *, wrapped: bool) -> list[float]:
    """The ems of each column. Those of a group share the width of its heading."""
    sizes = Counter(column.group for column in columns)
    return [max(_width(it, wrapped), _ems(it.group) / sizes[it.group]) for it in columns]


def _with_prose_joined(columns: list[Column]) -> list[Column]:
    """Three or more columns of sentences would each be a few words wide, so they become one."""
    prose = [c for c in columns if any(_ems(entry.text) > 2.5 * _PROSE for entry in c.entries)]
    if len(prose) < 3:
        return columns
    entries = []
    for row in zip(*(column.entries for column in prose), strict=True):
        texts = [entry.text.strip().removesuffix(".") for entry in row if entry.text]
        sentences = (f"{text[0].upper()}{text[1:]}." for text in texts)
        entries.append(Entry(" ".join(dict.fromkeys(sentences)), "", marked=False))
    joined = Column("", ", ".join(column.heading for column in prose), True, entries)
    return [joined if c is prose[0] else c for c in columns if c is prose[0] or c not in prose]


def _room(columns: list[Column], em: float, *, wrapped: bool) -> float:
    """The points of the page that the columns leave free; negative if they do not fit."""
    taken = em * sum(_widths(columns, wrapped=wrapped)) + 2 * _PADDING * (len(columns) - 1)
    return _PAGE_WIDTH - taken


def _blocks(columns: list[Column], em: float) -> list[list[Column]]:
    """Cut the columns into runs that fit the page beside the key. Groups stay whole if they can."""
    key, *rest = columns
    blocks = []
    while rest:
        fitting = [
            n for n in range(1, len(rest) + 1) if _room([key, *rest[:n]], em, wrapped=True) >= 0
        ]
        whole = [n for n in fitting if n == len(rest) or rest[n].group != rest[n - 1].group]
        count = max(whole or fitting or [1])
        blocks.append([key, *rest[:count]])
        rest = rest[count:]
    return blocks or [columns]


def _type_size(columns: list[Column]) -> str:
    """Return the largest type that needs no wrapping, or else no narrow columns or extra floats."""
    for size, em in _SIZES.items():
        if _room(columns, em, wrapped=False) >= 0:
            return size
    for size, em in list(_SIZES.items())[1:]:
        if _room(columns, em, wrapped=True) >= _ROOMY:
            return size
    fewest = len(_blocks(columns, min(_SIZES.values())))
    for size, em in _SIZES.items():
        blocks = _blocks(columns, em)
        cuts_a_group = any(a[-1].group and a[-1].group == b[1].group for a, b in pairwise(blocks))
        fits = all(_room(block, em, wrapped=False) >= 0 for block in blocks)
        if len(blocks) == fewest and fits and not cuts_a_group:
            return size
    return r"\scriptsize"


def _wrapping(columns: list[Column], em: float) -> list[float]:
    """The ems at which each column is wrapped, or 0. Longer text gets more of the free room."""
    if _room(columns, em, wrapped=False) >= 0:
        return [0.0] * len(columns)
    least, most = (_widths(columns, wrapped=wrapped) for wrapped in (True, False))
    wanted = sum(most) - sum(least)
    share = max(_room(columns, em, wrapped=True), 0) / em / (wanted or 1)
    return [a + share * (b - a) if b > a else 0.0 for a, b in zip(least, most, strict=True)]


def _row_runs(block: list[Column], wraps: list[float], caption: str, size: str) -> Iterator[slice]:
    """The rows of each float, so that none is longer than a page."""
    start, lines = 0, _ems(caption) / 30 * 12 / _LEADING[size]
    for row in range(len(block[0].entries)):
        texts = zip((column.entries[row].text for column in block), wraps, strict=True)
        height = max((0.4 + math.ceil(1.15 * _ems(t) / w) for t, w in texts if w), default=1)
        if row > start and lines + height > _PAGE_HEIGHT / _LEADING[size]:
            yield slice(start, row)
            start, lines = row, 0
        lines += height
    yield slice(start, None)


class Exhibit(NamedTuple):
    """A table's .tex file, or a figure's .pdf file with its caption."""

    path: str
    caption: str = ""


def as_document(parts: Mapping[str, Sequence[Exhibit]], *, booktabs: bool) -> str:
    """Return a document with a section for each of `parts`. Paths count from its own folder."""
    lines = [_PREAMBLE % (r"\usepackage{booktabs}" if booktabs else "")]
    for number, (heading, exhibits) in enumerate(parts.items()):
        if number:
            lines.append(_RENUMBER % {"letter": chr(ord("A") + number - 1)})
        lines.append(rf"\section*{{{typeset(heading, LATEX)}}}")
        for count, (path, caption) in enumerate(exhibits, 1):
            if path.endswith(".tex"):
                lines.append(rf"\input{{{path}}}")
            else:
                label = rf"\label{{fig:{PurePosixPath(path).stem}}}"
                lines.append(rf"\begin{{figure}}[htbp]\centering\includegraphics{{{path}}}")
                lines.append(rf"\caption{{{typeset(caption, LATEX)}}}{label}\end{{figure}}")
            if count % _FLOATS_BETWEEN_BREAKS == 0 or count == len(exhibits):
                lines.append("\\clearpage\n")
    return "\n".join([*lines, r"\end{document}", ""])
