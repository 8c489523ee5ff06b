"""One self-contained HTML page for the lab notebook."""

import base64
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from satcurve.agent import Assessment, Campaign
from satcurve.app.views import wording
from satcurve.app.views.report.figure import Subject, growth_svg, shortfall_svg
from satcurve.app.views.scene import SIMULATED
from satcurve.errors import InputError

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_CHANCES = (0.5, 0.1, 0.05, 0.01)
_LIBRARIES = ("satcurve", "numpy", "scipy", "numpyro")


def write_page(
    subjects: Sequence[Subject],
    path: str | os.PathLike[str],
    source: str,
    command: str,
    remarks: Sequence[str] = (),
) -> None:
    """``source`` names the run or table, ``command`` makes the page again, and ``remarks`` say how it was read."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["amount"] = wording.amount
    template = environment.from_string((files("satcurve.app.views.report") / "page.html").read_text("utf-8"))
    page = template.render(
        source=source,
        command=command,
        remarks=remarks,
        sections=[_section(subject) for subject in subjects],
        written=_moment(datetime.now(UTC).timestamp()),
        versions=_listed({name: version(name) for name in _LIBRARIES}),
    )
    try:
        Path(path).write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); check the folder") from error


def _section(subject: Subject) -> dict[str, Any]:
    assessment, campaign = subject.assessment, subject.assessment.campaign
    timed = subject.scene.saturation is not None
    return {
        "name": subject.name,
        "notes": campaign.start.get("notes", ""),
        "simulated": SIMULATED if campaign.start.get("simulated") else "",
        "summary": assessment.summary,
        "headline": wording.headline(assessment.summary),
        "facts": wording.facts(assessment.summary),
        "scene": subject.scene,
        "figure": _embedded(growth_svg(subject)),
        "levels": list(_levels(assessment)) if timed else [],
        "shortfall": _embedded(shortfall_svg(subject)) if timed else "",
        "margins": list(_margins(assessment)) if timed else [],
        "record": list(_record(campaign)),
    }


def _levels(assessment: Assessment) -> Iterator[tuple[float, list[float]]]:
    """Each level, with the median and the 95% interval of the pulse that reaches it."""
    for level in sorted({*_LEVELS, assessment.campaign.settings.level}):
        yield level, np.quantile(assessment.posterior.crossings(level), [0.5, 0.025, 0.975]).tolist()


def _margins(assessment: Assessment) -> Iterator[tuple[float, str]]:
    """Each chance of falling short, with the pulse that has it, rounded up as a recommendation is."""
    campaign = assessment.campaign
    times = assessment.posterior.crossings(campaign.settings.level)
    for chance in _CHANCES:
        pulse = campaign.settings.on_grid(np.quantile(times, 1 - chance), math.ceil)
        yield chance, wording.amount(pulse, campaign.x_unit, math.ceil)


def _record(campaign: Campaign) -> Iterator[tuple[str, str]]:
    """What is needed to repeat the campaign, and its analysis."""
    start = campaign.start
    if campaign.uid:
        yield "Run", campaign.uid
    if "time" in start:
        yield "Started", _moment(start["time"])
    if campaign.resumes:
        yield "Resumes", f"{campaign.resumes}, whose measurements are included"
    yield "Settings", _listed(asdict(campaign.settings))
    if start.get("recipe"):
        yield "Recipe", _listed({**start["recipe"], f"{start['recipe']['studied']}_dose": "varied"})
    profile = start.get("profile", {})
    for part in ("source", "reactor", "detector", "limits", *(["simulation"] * bool(start.get("simulated")))):
        if profile.get(part):
            yield f"Profile: {part}", _listed(profile[part])
    if "library_versions" in start:
        yield (
            "Recorded with",
            _listed({"satcurve": start["satcurve"].get("version"), **start["library_versions"]}),
        )


def _listed(values: Any) -> str:
    if not isinstance(values, Mapping):
        return str(values)
    return ", ".join(f"{key}={value}" for key, value in values.items() if value not in (None, "", {}, [], ()))


def _moment(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"


def _embedded(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
