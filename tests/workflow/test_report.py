"""The report's page, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest
from flows import ROOT

# The page is shown in a frame of the screen's width, since a headless window has a least width.
FRAME = """<iframe width="{width}" height="800" srcdoc="{page}" onload="
  const page = this.contentDocument;
  document.body.textContent = JSON.stringify({{
    width: page.documentElement.scrollWidth,
    pictures: [...page.images].map(image => image.naturalWidth),
    verdict: page.querySelector('.lead').getBoundingClientRect().top,
    sections: [...page.querySelectorAll('h2')].map(heading => heading.textContent),
    requests: this.contentWindow.performance.getEntriesByType('resource').length,
  }})"></iframe>"""


def in_chromium(path, profile):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    browser = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
    done = subprocess.run([*browser, path.as_uri()], capture_output=True, text=True, timeout=120)
    return json.loads(re.search(r"<body>(.*)</body>", done.stdout, re.S)[1])


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_stands_alone_and_fits_the_screen(finished, tmp_path, width):
    page = (finished / "results/report/index.html").read_text()
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    (tmp_path / "frame.html").write_text(FRAME.format(width=width, page=html.escape(page)))
    seen = in_chromium(tmp_path / "frame.html", tmp_path / "profile")
    assert seen["width"] <= width
    assert seen["requests"] == 0
    assert len(seen["pictures"]) == len(list(finished.glob("results/figures/*.png")))
    assert all(seen["pictures"])
    assert seen["verdict"] < 300
    assert (seen["sections"][0], seen["sections"][-1]) == ("The claims", "How this was made")


def test_every_printed_value_has_a_line_and_another_setting_is_not_compared(finished):
    cells = pd.read_csv(finished / "results/report/cells.csv", dtype=str)
    assert ",".join(cells) == "table,row,column,published,reproduced,standard_error,verdict"
    printed = (pd.read_csv(path, index_col=0) for path in ROOT.glob("config/published/*.csv"))
    assert len(cells) == sum(table.count().sum() for table in printed)
    is_worked = cells.table < "table_10"
    assert set(cells.verdict[is_worked]) == {"exact"}
    assert set(cells.verdict[~is_worked]) == {"not comparable"}
    assert "not in the paper&#39;s setting" in (finished / "results/report/index.html").read_text()
