"""A table as LaTeX that needs no package, in as many floats as `fitting` asks for."""

import re
from collections.abc import Iterator

from dcknap.render.columns import (
    PLAIN,
    Column,
    Entry,
    TableStyle,
    caption_of,
    columns_of,
    groups_of,
)
from dcknap.render.fitting import Part, decimals, fit, heading_lines
from dcknap.render.notation import Markup, typeset
from dcknap.render.table import Table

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


def _escape(text: str) -> str:
    """Characters that LaTeX's own fonts lack are given by their code."""

    def is_known(char: str) -> bool:
        return char.isascii() or ("À" <= char <= "ÿ" and char.isalpha() and char not in "ÐÞðþ")

    return "".join(_ESCAPES.get(c, c if is_known(c) else f"U+{ord(c):04X}") for c in text)


def label_of(name: str) -> str:
    """The LaTeX label of the table or figure in the file `name`, such as "tab:table_04"."""
    kind = "fig" if name.startswith("figure_") else "tab"
    return f"{kind}:{re.sub(r'[^A-Za-z0-9_.-]', '-', name)}"


LATEX = Markup(_escape, "$%s$", "$%s_{%s}$", lambda name: rf"\ref{{{label_of(name)}}}", "~")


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
    if "." not in entry.text and (point := decimals(column)):
        text += rf"\phantom{{{point}}}"
    if widest := max((each.margin for each in column.entries), key=len):
        missing = "0" * (len(widest) - len(entry.margin))
        padding = missing and rf"\phantom{{{missing}}}"
        margin = rf"\,$\pm$\,{padding}{_escape(entry.margin)}"
        text += margin if entry.margin else rf"\phantom{{\,$\pm$\,{_escape(widest)}}}"
    return text


def _side(column: Column) -> str:
    return "l" if column.is_text else "r"


def _header(columns: list[Column], style: TableStyle) -> Iterator[str]:
    if groups := groups_of(columns):
        names, rules, first = [], [], 1
        for group, span in groups:
            is_last = first + span > len(columns)
            spanning = rf"\multicolumn{{{span}}}{{{'c@{}' if is_last else 'c'}}}"
            names.append(f"{spanning}{{{typeset(group, LATEX)}}}")
            if style.booktabs:
                trim = "l" if is_last else "lr"
                rules.append(rf"\cmidrule({trim}){{{first}-{first + span - 1}}}" if group else "")
            else:  # \cline would run on from one group into the next
                rules.append(spanning + (r"{\hrulefill}" if group else "{}"))
            first += span
        if style.booktabs:
            yield " & ".join(names) + r" \\ " + "".join(rules)
        else:
            yield " & ".join(names) + r" \\[-1.9ex]"
            yield " & ".join(rules) + r" \\"
    headings = []
    for column in columns:
        lines = [typeset(line, LATEX) for line in heading_lines(column)]
        side, stack = _side(column), r"\\".join(lines)
        stacked = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}"
        headings.append(stacked if len(lines) > 1 else stack)
    yield " & ".join(headings) + r" \\"


def _tabular(part: Part, style: TableStyle) -> list[str]:
    columns, shared = part.columns, list(zip(part.columns, part.shares, strict=True))
    kinds = (rf"p{{{share}\linewidth}}" if share else _side(c) for c, share in shared)
    cells = [[_cell(entry, c, share > 0) for entry in c.entries] for c, share in shared]
    end = r" \tabularnewline\noalign{\smallskip}" if any(part.shares) else r" \\"
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule")
        if style.booktabs
        else (
            r"\hline\noalign{\smallskip}",
            r"\noalign{\smallskip}\hline\noalign{\smallskip}",
            r"\noalign{\smallskip}\hline",
        )
    )
    rows = (" & ".join(row) + end for row in zip(*cells, strict=True))
    begin = rf"\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}"
    return [begin, top, *_header(columns, style), middle, *rows, bottom, r"\end{tabular}"]


def as_latex(table: Table, style: TableStyle = PLAIN) -> str:
    """One or more `table` floats to `\\input`. Only `style.booktabs` needs a package."""
    caption = caption_of(table, style)
    title = rf"\caption{{{typeset(caption, LATEX)}}}"
    if style.name:
        title += rf"\label{{{label_of(style.name)}}}"
    lines = []
    for part in fit(columns_of(table, style), caption):
        lines += [
            r"\begin{table}[htbp]",
            title + r"\smallskip",
            rf"\centering{part.size}\setlength{{\tabcolsep}}{{{part.padding}pt}}"
            r"\renewcommand{\bfdefault}{b}",  # bold digits as wide as the others
            *_tabular(part, style),
            r"\end{table}",
        ]
        title = r"\addtocounter{table}{-1}\caption[]{(continued)}"
    return "\n".join(lines) + "\n"
