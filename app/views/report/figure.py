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
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from satcurve.agent import Assessment
from satcurve.app.views import wording
from satcurve.app.views.scene import BLACK, BLUE, GREEN, GREY, KINDS, SIMULATED, Scene, scene
from satcurve.errors import InputError

logger = logging.getLogger(__name__)

_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "star": "*", "cross": "X"}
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
    scene: Scene
    name: str

    @classmethod
    def of(cls, assessment: Assessment, name: str | None = None) -> "Subject":
        """The name defaults to that of the run's sample."""
        return cls(assessment, scene(assessment), name or str(assessment.campaign.start.get("sample", "")))


def save_figure(subjects: Sequence[Subject], path: str | os.PathLike[str]) -> None:
    """A panel for each subject, in the format that the name ends in."""
    columns = math.ceil(math.sqrt(len(subjects)))
    rows = math.ceil(len(subjects) / columns)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(6.5 * columns, 3.8 * rows), layout="constrained")
        for index, subject in enumerate(subjects, start=1):
            axes = figure.add_subplot(rows, columns, index)
            _draw_growth(axes, subject)
            dry = SIMULATED if subject.assessment.campaign.start.get("simulated") else ""
            axes.set_title(" · ".join(filter(None, [_one_line(subject.name), dry])))
        picture = _render(figure, Path(path).suffix[1:].lower())
    try:
        Path(path).write_bytes(picture)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); check the folder") from error


def growth_svg(subject: Subject) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7.5, 3.6), layout="constrained")
        _draw_growth(figure.add_subplot(), subject)
        return _render(figure, "svg")


def shortfall_svg(subject: Subject) -> bytes:
    """The chance that a pulse leaves growth below the level, against its length."""
    settings, drawn = subject.assessment.campaign.settings, subject.scene
    times = np.sort(subject.assessment.posterior.crossings(settings.level))
    low, high = np.quantile(times, [0.002, 0.995])
    xs = np.linspace(0.8 * low, min(1.2 * high, settings.domain.longest), 300)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7.5, 2.3), layout="constrained")
        axes = figure.add_subplot(ylim=(-0.03, 1.03))
        axes.plot(xs, 1 - np.searchsorted(times, xs, side="right") / len(times), color=BLUE)
        if drawn.recommended is not None:
            _draw_recommended(axes, subject)
            axes.legend(loc="upper right")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(color="#E5E5E5")
        axes.set(xlabel=_one_line(drawn.x_label), ylabel=f"Chance of less than {settings.level * 100:g}%")
        return _render(figure, "svg")


def _draw_growth(axes: Axes, subject: Subject) -> None:
    drawn, time = subject.scene, subject.scene.saturation
    for kind, (_, x, y, error) in drawn.markers().items():
        colour, shape = KINDS[kind]
        axes.vlines(x, y - error, y + error, color=GREY, linewidth=0.8, zorder=3)
        size = {"star": 11, "cross": 7}.get(shape, 5)
        axes.plot(x, y, _MARKERS[shape], ms=size, color=colour, mec="white", mew=0.4, zorder=4, label=kind)
    if growth := drawn.growth:
        axes.plot(drawn.xs, growth.mean, color=BLUE, label="Posterior mean")
        axes.fill_between(drawn.xs, growth.low, growth.high, color=BLUE, alpha=0.2, lw=0, label="95% band")
    if drawn.truth is not None:
        axes.plot(drawn.xs, drawn.truth, "--", color=BLACK, linewidth=0.9, label="True curve")
    if time:
        name = f"{time['level'] * 100:g}% saturation"
        sure = subject.assessment.summary["verdict"] == "saturated"
        axes.axvline(
            time["median"], color=GREEN, linewidth=1, label=name if sure else f"{name},\nif it saturates"
        )
        axes.axvspan(time["low"], time["high"], color=GREEN, alpha=0.15, lw=0, label="Its 95% interval")
    if drawn.recommended is not None:
        _draw_recommended(axes, subject)
    axes.set(xlabel=_one_line(drawn.x_label), ylabel=_one_line(drawn.y_label), ylim=drawn.y_range)
    at_zero = any(m.pulse_time == 0 for m, _ in drawn.points)
    if time and time["median"] < drawn.xs[-1] / 20 and not at_zero:  # The rise would be a vertical line.
        axes.set(xscale="log", xlim=(drawn.shortest / 1.2, drawn.xs[-1] * 1.2))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(-0.02 * drawn.xs[-1], 1.02 * drawn.xs[-1])
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_recommended(axes: Axes, subject: Subject) -> None:
    summary = subject.assessment.summary
    label = _one_line(f"Use {wording.recommended(summary)}")
    axes.axvline(summary["recommended_pulse"], color=GREEN, linestyle=":", linewidth=1.5, label=label)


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
