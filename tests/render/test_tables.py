import re
import shutil
import subprocess

import pytest

from dcknap.render.columns import TableStyle, columns_of
from dcknap.render.latex import LATEX
from dcknap.render.notation import typeset
from dcknap.render.page import Beside, Numbers, Section, as_html
from dcknap.render.table import Cell, Table, mark_least
from dcknap.render.tables import as_csv, as_latex, as_markdown, write_table
from dcknap.study.statistics import Estimate

PLAIN = TableStyle()
NAMES = ["=SUM(A1)", r"50% of $x_1 & {y}\z ~^#", "<b>a|b</b>", "[é 名] *"]
AWKWARD = Table.of(NAMES[1], ["name", NAMES[2]], [[name, 1.0] for name in NAMES])
MEAN = Estimate.of([1.0, 2.0, 3.0])  # its standard error is 1/√3, and t is 4.303
GROUPED = Table.of(
    "GbE_DPS as in Table 4, for f = 0.5.",
    ["s", "poisson_head_left", "poisson_GbE_DPS", "log_normal_head_left", "log_normal_GbE_DPS"],
    [["specific_weight", MEAN, MEAN, -1.5, MEAN], ["price", 12.0, MEAN, 3, MEAN]],
)
WIDE = Table.of("Wide.", ["h", *(f"r_{r}" for r in range(30))], [[h, *[MEAN] * 30] for h in (0, 1)])
LONG = Table.of("Long.", ["n", "remark"], [[n, "Some words. " * (n % 20)] for n in range(90)])
UNBROKEN = Table.of("", ["name", "value"], [["W" * 90, 1e300], ["a_b_" * 40, float("-inf")]])


def test_the_csv_is_unrounded_and_the_others_show_the_mark():
    cells = mark_least([Cell(2 / 3, 0.1), Cell(1 / 3, 0.1), Cell(None)])
    table = Table.of("Thirds.", ["o", "norm"], zip(["0.50", "0.55", "0.60"], cells, strict=True))
    assert as_csv(table) == f"o,norm\n0.50,{2 / 3!r}\n0.55,{1 / 3!r}\n0.60,\n"
    assert "| 0.50 | 0.67 |\n| 0.55 | **→ 0.33** |\n" in as_markdown(table, PLAIN)
    assert r"0.55 & $\rightarrow$\,\textbf{0.33} \\" in as_latex(table, PLAIN)


def test_text_stays_text():
    assert "\n'=SUM(A1),1.0\n" in as_csv(AWKWARD)
    assert r"| \<b>a\|b\</b> | 1.00 |" in as_markdown(AWKWARD, PLAIN)
    page = as_html(NAMES[2], "", NAMES, [Section("", [Numbers(NAMES[2], AWKWARD)])])
    assert "<b>" not in page
    assert "&lt;b&gt;a|b" in page


@pytest.mark.parametrize(
    ("plain", "latex"),
    [
        ("GbE_DPS, SwE_3 and V12", "$GbE_{DPS}$, $SwE_{3}$ and $V_{12}$"),
        ("head_left at f = 0.5", "head-left at $f$~=~0.5"),
        ("Tables 4 and 12", r"Tables~\ref{tab:table_04} and \ref{tab:table_12}"),
        ("Table 4, 3 rows", r"Table~\ref{tab:table_04}, 3 rows"),
        ("the paper's D&C in 6 s (s) of r.csv", r"the paper's D\&C in 6 s (s) of r.csv"),
        ("GASOLINE poisson.csv min_size", r"GASOLINE poisson.csv min\_size"),
    ],
)
def test_symbols_are_set_and_other_words_are_not(plain, latex):
    assert typeset(plain, LATEX) == latex


def test_no_name_of_the_csv_is_printed_and_the_csv_keeps_them(tmp_path):
    page = as_html("", "", [], [Section("", [Numbers("", GROUPED)])])
    for printed in (as_markdown(GROUPED, PLAIN), as_latex(GROUPED, PLAIN), page):
        assert not re.search(r"GbE\\?_DPS|head\\?_left|specific\\?_weight|poisson", printed)
    write_table(GROUPED, TableStyle("name", intervals=True, booktabs=True), tmp_path / "a.csv")
    styled = (tmp_path / "a.csv").read_text()
    assert styled == as_csv(GROUPED)
    assert styled.startswith(",".join(GROUPED.header) + "\nspecific_weight,2.0,2.0,-1.5,")


def test_headers_are_grouped_and_decimal_points_line_up():
    assert [(column.group, column.heading) for column in columns_of(GROUPED)] == [
        ("", "s"),
        *((g, h) for g in ("Poisson", "log normal") for h in ("head-left", "GbE_DPS")),
    ]
    latex = as_latex(GROUPED, TableStyle("table_12"))
    assert r"\multicolumn{2}{c}{Poisson}" in latex
    assert r"\label{tab:table_12}" in latex
    assert r"& $-$1.50 &" in latex
    assert r"& 3\phantom{.00} &" in latex


def test_intervals_and_booktabs_come_on_request_only():
    plain, asked = as_latex(GROUPED, PLAIN), as_latex(GROUPED, TableStyle("", True, True))
    for mark in (r"2.00\,$\pm$\,2.48", r"95\%", r"\toprule", r"\cmidrule"):
        assert mark in asked
        assert mark not in plain
    assert "| 2.00 ± 2.48 |" in as_markdown(GROUPED, TableStyle(intervals=True))


def test_a_table_that_is_split_keeps_every_cell_and_one_number():
    wide, long = (as_latex(table, TableStyle("mine")) for table in (WIDE, LONG))
    assert re.findall(r"\$r\$~=~(\d+)", wide) == list(map(str, range(30)))
    assert wide.count("2.00") == 60
    assert re.findall(r"^(\d+) &", long, re.M) == list(map(str, range(90)))
    for latex in (wide, long):
        assert latex.count(r"\label") == 1
        assert latex.count(r"\addtocounter{table}{-1}") == latex.count(r"\begin{table}") - 1 > 0


def test_a_table_that_must_be_split_keeps_the_largest_type_that_needs_no_more_parts():
    table = Table.of("", WIDE.header[:14], [row[:14] for row in WIDE.rows])
    assert re.findall(r"\\centering(\\\w+)", as_latex(table, PLAIN)) == [r"\small"] * 2


@pytest.mark.parametrize("booktabs", [False, True])
def test_awkward_tables_compile_and_fit_the_page(tmp_path, booktabs):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    if booktabs and subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("booktabs is not installed")
    style = TableStyle(intervals=booktabs, booktabs=booktabs)
    body = "".join(as_latex(table, style) for table in (AWKWARD, GROUPED, WIDE, LONG, UNBROKEN))
    preamble = r"\documentclass{article}" + r"\usepackage{booktabs}" * booktabs
    document = f"{preamble}\\begin{{document}}{body}\\end{{document}}"
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(latex, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.findall("Overfull.*|.*too large.*", done.stdout)


def test_a_summary_without_intervals_opens(tmp_path):
    cell = '{"value": 1.5, "error": 0.1, "marked": false}'
    stored = f'{{"caption": "", "header": ["x"], "rows": [[{cell}]], "digits": 2}}'
    (tmp_path / "old.json").write_text(stored)
    assert "| 1.50 |" in as_markdown(Table.read(tmp_path / "old.json"), TableStyle(intervals=True))


def test_a_difference_is_marked_by_more_than_colour():
    table = Table.of("", ["o", "norm"], [["0.50", 7.0]])
    block = Numbers("", table, {("0.50", "norm"): Beside("9.99", "differs")})
    assert "≠&nbsp;9.99" in as_html("", "", [], [Section("", [block])])
