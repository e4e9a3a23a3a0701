"""How each study is shown: its table, its figure and its findings, all from its measurements."""

from typing import Protocol

import pandas as pd

from dcknap.extensions.sections import guided, mixed, overlap, parallel, pays, several, theory
from dcknap.render.chart import Chart
from dcknap.render.page import Finding
from dcknap.render.table import Table


class Section(Protocol):
    TITLE: str
    METHOD: str

    def headline(self, rows: pd.DataFrame) -> str: ...

    def findings(self, rows: pd.DataFrame) -> list[Finding]: ...

    def table(self, rows: pd.DataFrame) -> Table: ...

    def chart(self, rows: pd.DataFrame) -> Chart: ...


SECTIONS: dict[str, Section] = {
    "guided": guided,
    "overlap": overlap,
    "mixed": mixed,
    "parallel": parallel,
    "theory": theory,
    "several": several,
    "pays": pays,
}
