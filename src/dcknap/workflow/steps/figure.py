"""Render one figure, as PNG and PDF."""

from pathlib import Path

from dcknap.render import style
from dcknap.render.chart import Chart
from dcknap.render.charts import draw


def run(
    summary: Path, png: Path, pdf: Path, font_size: float, dpi: int, width: str | float
) -> None:
    chart = Chart.read(summary)
    figure = draw(chart, style.FigureStyle(font_size, dpi, width))
    if chart.boxes and chart.title:  # a diagram has no row for a title, but a free corner
        figure.text(0.99, 0.99, chart.title, ha="right", va="top", fontsize=font_size)
    style.save(figure, png, pdf)
