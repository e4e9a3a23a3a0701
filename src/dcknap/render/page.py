"""One self-contained HTML page of text, tables and figures. All text is escaped."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from markupsafe import Markup as Html
from markupsafe import escape
from PIL import Image

from dcknap.disk.damage import damaged
from dcknap.render.columns import columns_of, groups_of, shown
from dcknap.render.notation import Markup, typeset
from dcknap.render.table import Table

_HTML = Markup(lambda text: str(escape(text)), "<i>%s</i>", "<i>%s<sub>%s</sub></i>")


class Text(NamedTuple):
    text: str


class Code(NamedTuple):
    """Lines shown as they are."""

    text: str


class Picture(NamedTuple):
    title: str
    caption: str
    png: Path

    @property
    def data(self) -> str:
        return base64.b64encode(self.png.read_bytes()).decode()

    @property
    def inches(self) -> float:
        """The width for which it was drawn. A damaged file raises `ValueError`."""
        try:
            with Image.open(self.png) as image:
                image.verify()
                return float(image.width / image.info["dpi"][0])
        except (OSError, SyntaxError) as error:  # Pillow reports a wrong checksum as the latter
            raise damaged(self.png) from error


class Beside(NamedTuple):
    """The printed value of a cell, and the verdict on ours."""

    printed: str
    verdict: str


class Numbers(NamedTuple):
    """A table; ± is half a 95% interval. `beside` holds printed values by row and column."""

    title: str
    table: Table
    beside: Mapping[tuple[str, str], Beside] = {}
    note: str = ""
    anchor: str = ""  #: the name by which a tile links to it


class Finding(NamedTuple):
    """A statement, the verdict on it, and the evidence."""

    statement: str
    verdict: str
    evidence: str


class Findings(NamedTuple):
    title: str
    findings: Sequence[Finding]


class Fold(NamedTuple):
    """Blocks that are hidden under a line until it is opened. The line may carry a verdict."""

    title: str
    blocks: Sequence["Block"]
    verdict: str = ""
    note: str = ""


Block = Text | Code | Picture | Numbers | Findings | Fold


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    folded: bool = False


class Tile(NamedTuple):
    """A table in small, which links to `anchor`: the verdict on each of at most 10 × 10 cells."""

    title: str
    verdict: str
    note: str
    cells: list[list[str]]
    anchor: str


def _typeset(text: str) -> Html:
    return Html(typeset(text, _HTML).replace("</i> = ", "</i>&nbsp;=&nbsp;"))


def as_html(
    title: str,
    subtitle: str,
    lead: Sequence[str],
    sections: Sequence[Section],
    tiles: Sequence[Tile] = (),
) -> str:
    """The whole page. `lead` is its conclusion in a few paragraphs, shown first with `tiles`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"shown": shown, "columns_of": columns_of, "groups_of": groups_of}
    environment.filters["typeset"] = _typeset
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html")
    return page.render(title=title, subtitle=subtitle, lead=lead, sections=sections, tiles=tiles)
