"""Figures fit for a paper. They use no pyplot, so they need no display."""

import io
import logging
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from satcurve.agent import Assessment
from satcurve.app.views.scene import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    KINDS,
    ORANGE,
    SIMULATED,
    SKY,
    Chart,
    Map,
    Mark,
    Picture,
    Scene,
    WaferMap,
)
from satcurve.app.views.studies import VIEWS
from satcurve.errors import InputError

logger = logging.getLogger(__name__)

_MARKERS = {
    "dot": "o",
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "star": "*",
    "cross": "X",
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "legend.fontsize": 8,
    # Names and units are plain text, and stay editable in the saved file.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


@dataclass(frozen=True, eq=False)
class Subject:
    """What a figure or a section of a report is about: a run, or a group of a table."""

    assessment: Assessment
    picture: Picture
    name: str

    @classmethod
    def of(cls, assessment: Assessment, name: str | None = None) -> "Subject":
        """The name defaults to that of the run's sample."""
        campaign = assessment.campaign
        picture = VIEWS[campaign.study.name].picture(assessment)
        return cls(assessment, picture, name or str(campaign.start.get("sample", "")))


def save_figure(subjects: Sequence[Subject], path: str | os.PathLike[str]) -> None:
    """A part for each subject, in the format that the name ends in."""
    rows, columns = _grid(len(subjects))
    width, height = max(map(_size, subjects))
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
        parts = figure.subfigures(rows, columns, squeeze=False).flat
        for subject, part in zip(subjects, parts, strict=False):
            _draw_scenes(part, subject.picture)
            dry = SIMULATED if subject.assessment.campaign.start.get("simulated") else ""
            if title := " · ".join(filter(None, [_one_line(subject.name), dry])):
                part.suptitle(title, x=0.01, ha="left", size=10)
        picture = _render(figure, Path(path).suffix[1:].lower())
    try:
        Path(path).write_bytes(picture)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); check the folder") from error


def growth_svg(subject: Subject) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=_size(subject), layout="constrained")
        _draw_scenes(figure, subject.picture)
        return _render(figure, "svg")


def chance_svg(chart: Chart, scene: Scene) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7.5, 2.3), layout="constrained")
        axes = figure.add_subplot(ylim=(-0.03, 1.03))
        axes.plot(chart.xs, chart.line, color=BLUE)
        if scene.recommended:
            _draw_recommended(axes, scene.recommended)
            axes.legend(loc="upper right")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(color="#E5E5E5")
        axes.set(xlabel=_one_line(scene.x_label), ylabel=chart.y_label)
        return _render(figure, "svg")


def _grid(count: int) -> tuple[int, int]:
    columns = math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def _plot_grid(picture: Picture) -> tuple[int, int]:
    """A page has room for two plots abreast."""
    count = _plot_count(picture)
    return math.ceil(count / 2), min(count, 2)


def _plot_count(picture: Picture) -> int:
    return len(picture.scenes) + (1 if picture.map else 0) + len(picture.wafers)


def _size(subject: Subject) -> tuple[float, float]:
    """In inches."""
    rows, _ = _plot_grid(subject.picture)
    return 7.5, 1.0 + 2.7 * rows


def _draw_scenes(figure: Figure | SubFigure, picture: Picture) -> None:
    """With one legend: beside a single plot, and under several."""
    entries: dict[str, Any] = {}
    scenes = picture.scenes
    cells = figure.add_gridspec(*_plot_grid(picture))
    if picture.map:
        _draw_map(figure, figure.add_subplot(cells[0, :]), picture.map)
    for index, scene in enumerate(scenes, start=cells.ncols if picture.map else 0):
        axes = figure.add_subplot(cells[index])
        _draw_growth(axes, scene)
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        _draw_lines(axes, scene)
    for index, wafer in enumerate(picture.wafers, start=len(scenes)):
        _draw_wafer(figure, figure.add_subplot(cells[index]), wafer)
    if entries and len(scenes) == 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    elif entries:
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=5)


def _draw_map(figure: Figure | SubFigure, axes: Axes, shown: Map) -> None:
    x_label, y_label, value_label = map(_one_line, shown.labels)
    if np.isfinite(shown.values).all():
        levels = MaxNLocator(12).tick_values(0, shown.top)
        filled = axes.contourf(shown.xs, shown.ys, shown.values.T, levels, cmap="viridis", extend="max")
        figure.colorbar(filled, ax=axes, label=value_label)
    axes.plot(shown.xs, shown.contour, color=ORANGE, linewidth=2, label=shown.contour_label)
    axes.plot(
        *shown.measured.T, "o", ms=5, color=BLACK, mec="white", mew=0.6, clip_on=False, label="Measured"
    )
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log")
    _write_plainly(axes.yaxis)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)


def _draw_wafer(figure: Figure | SubFigure, axes: Axes, shown: WaferMap) -> None:
    x_label, y_label, value_label = map(_one_line, shown.labels)
    spots = EllipseCollection(
        shown.spot, shown.spot, 0, units="xy", offsets=shown.points, offset_transform=axes.transData
    )
    spots.set(array=shown.values, cmap="viridis", clim=shown.value_range)
    axes.add_collection(spots)
    axes.update_datalim([shown.points.min(axis=0) - shown.spot, shown.points.max(axis=0) + shown.spot])
    axes.autoscale_view()
    axes.set(xlabel=x_label, ylabel=y_label, aspect="equal", adjustable="datalim")
    axes.set_title(_one_line(shown.title), size=8, color=GREY)
    figure.colorbar(spots, ax=axes, label=value_label)


def _draw_lines(axes: Axes, scene: Scene) -> None:
    """They have a legend of their own, since their colours mean something else on each plot."""
    drawn = []
    for line in scene.lines:
        style = "--" if line.measured is None else "-"
        drawn += axes.plot(
            line.xs, line.ys, style, color=line.colour, linewidth=1, label=_one_line(line.label)
        )
        if line.measured is not None:
            axes.plot(*line.measured.T, "o", ms=3, color=line.colour)
    if drawn:
        axes.add_artist(
            axes.legend(drawn, [str(each.get_label()) for each in drawn], fontsize=7, labelspacing=0.2)
        )


def _draw_growth(axes: Axes, scene: Scene) -> None:
    for kind, (_, x, y, error) in scene.markers().items():
        colour, shape = KINDS[kind]
        axes.vlines(x, y - error, y + error, color=GREY, linewidth=0.8, zorder=3)
        size = {"star": 11, "cross": 7, "dot": 4}.get(shape, 5)
        axes.plot(x, y, _MARKERS[shape], ms=size, color=colour, mec="white", mew=0.4, zorder=4, label=kind)
    if growth := scene.growth:
        xs = scene.xs[growth.first :]
        axes.plot(xs, growth.mean, color=BLUE, label="Posterior mean")
        axes.fill_between(xs, growth.low, growth.high, color=BLUE, alpha=0.2, lw=0, label="95% band")
    if scene.truth is not None:
        axes.plot(scene.xs, scene.truth, "--", color=BLACK, linewidth=0.9, label="True curve")
    if mark := scene.saturation:
        axes.axvline(mark.x, color=GREEN, linewidth=1, label=mark.label.replace(", ", ",\n"))
        if mark.low is not None:
            axes.axvspan(*mark.span, color=GREEN, alpha=0.15, lw=0, label="Its 95% interval")
    if shade := scene.shade:
        axes.axvspan(shade.low, shade.high, color=SKY, alpha=0.25, lw=0, label=shade.label)
    if scene.recommended:
        _draw_recommended(axes, scene.recommended)
    axes.set(xlabel=_one_line(scene.x_label), ylabel=_one_line(scene.y_label), ylim=scene.y_range)
    axes.set_title(_one_line(scene.title), size=8, color=GREY)
    if scene.log and scene.shortest:
        axes.set_xscale("log", nonpositive="mask")
        axes.set_xlim(scene.shortest / 1.2, scene.xs[-1] * 1.2)
        steps = (1, 2, 5) if scene.xs[-1] < 300 * scene.shortest else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
        _write_plainly(axes.xaxis)
    else:
        margin = 0.02 * np.ptp(scene.xs)
        axes.set_xlim(scene.xs[0] - margin, scene.xs[-1] + margin)


def _write_plainly(log_axis: Axis) -> None:
    """0.1 and 10, not powers of ten."""
    log_axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    log_axis.set_minor_formatter(NullFormatter())


def _draw_recommended(axes: Axes, mark: Mark) -> None:
    axes.axvline(mark.x, color=GREEN, linestyle=":", linewidth=1.5, label=_one_line(mark.label))


def _one_line(text: str) -> str:
    """Short enough to fit, and without the control characters that SVG forbids."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= 45 else f"{line[:44]}…"


def _render(figure: Figure, format: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(picture, format=format, dpi=300)
    if format != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        logger.warning("The figure's font lacks some characters of a name. An SVG keeps them.")
    return picture.getvalue()
