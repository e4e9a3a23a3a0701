"""One LaTeX document that sets tables and figures from their files."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dcknap.render.latex import LATEX
from dcknap.render.notation import typeset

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


class Exhibit(NamedTuple):
    """A table's .tex file, or a figure's .pdf file with its caption."""

    path: str
    caption: str = ""


def _float(exhibit: Exhibit) -> str:
    if exhibit.path.endswith(".tex"):
        return rf"\input{{{exhibit.path}}}"
    name = exhibit.path.rpartition("/")[2].removesuffix(".pdf")
    return (
        rf"\begin{{figure}}[htbp]\centering\includegraphics{{{exhibit.path}}}" + "\n"
        rf"\caption{{{typeset(exhibit.caption, LATEX)}}}\label{{fig:{name}}}\end{{figure}}"
    )


def as_document(parts: Mapping[str, Sequence[Exhibit]], *, booktabs: bool) -> str:
    """A document with a heading for each of `parts`. Paths count from its own folder."""
    lines = [_PREAMBLE % (r"\usepackage{booktabs}" if booktabs else "")]
    for number, (heading, exhibits) in enumerate(parts.items()):
        if number:
            lines.append(_RENUMBER % {"letter": chr(ord("A") + number - 1)})
        lines.append(rf"\section*{{{typeset(heading, LATEX)}}}")
        for count, exhibit in enumerate(exhibits, 1):
            lines.append(_float(exhibit))
            if count % _FLOATS_BETWEEN_BREAKS == 0 or count == len(exhibits):
                lines.append("\\clearpage\n")
    return "\n".join([*lines, r"\end{document}", ""])
