"""One self-contained HTML page for the lab notebook."""

import base64
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from satcurve.agent import PULSE, Campaign
from satcurve.app.views import wording
from satcurve.app.views.report.figure import Subject, chance_svg, growth_svg
from satcurve.app.views.scene import SIMULATED
from satcurve.app.views.studies import VIEWS
from satcurve.errors import InputError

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
    template = environment.from_string((files("satcurve.app.views.report") / "page.html").read_text("utf-8"))
    page = template.render(
        source=source,
        command=command,
        remarks=remarks,
        parts=[_part(subject) for subject in subjects],
        written=_moment(datetime.now(UTC).timestamp()),
        versions=_listed({name: version(name) for name in _LIBRARIES}),
    )
    try:
        Path(path).write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); check the folder") from error


def _part(subject: Subject) -> dict[str, Any]:
    assessment, picture = subject.assessment, subject.picture
    campaign, summary = assessment.campaign, assessment.summary
    view = VIEWS[campaign.study.name]
    sections = [
        (section, section.chart and _embedded(chance_svg(section.chart, picture.scenes[0])))
        for section in view.sections(assessment, picture)
    ]
    return {
        "name": subject.name,
        "notes": campaign.start.get("notes", ""),
        "simulated": SIMULATED if campaign.start.get("simulated") else "",
        "summary": summary,
        "headline": wording.headline(summary),
        "table": wording.table(summary),
        "facts": wording.facts(summary),
        "labels": view.labels(campaign),
        "picture": picture,
        "figure": _embedded(growth_svg(subject)),
        "sections": sections,
        "record": list(_record(campaign)),
    }


def _record(campaign: Campaign) -> Iterator[tuple[str, str]]:
    """What is needed to repeat the campaign, and its analysis."""
    start = campaign.start
    if campaign.uid:
        yield "Run", campaign.uid
    if "time" in start:
        yield "Started", _moment(start["time"])
    if campaign.resumes:
        yield "Resumes", f"{campaign.resumes}, whose measurements are included"
    yield "Settings", _listed({**asdict(campaign.settings), "cycle": None})
    if start.get("recipe"):
        yield "Recipe", _listed(_recipe(campaign))
    profile = start.get("profile", {})
    parts = ["source", "reactor", "detector", "limits"]
    if start.get("simulated"):
        parts.append("simulation")
    for part in parts:
        if profile.get(part):
            yield f"Profile: {part}", _listed(profile[part])
    if "library_versions" in start:
        versions = {"satcurve": start["satcurve"].get("version"), **start["library_versions"]}
        yield "Recorded with", _listed(versions)


def _recipe(campaign: Campaign) -> dict[str, Any]:
    """Each step's seconds, and then how the cycles were measured."""
    varied = {campaign.studied if axis == PULSE else axis for axis in campaign.study.varied}
    steps = {}
    for step in campaign.cycle:
        seconds = "varied" if step.name in varied else step.seconds
        steps[step.name] = f"{step.pulses} × {seconds}, {step.gap} apart" if step.pulses > 1 else seconds
    return steps | {key: campaign.start["recipe"][key] for key in ("cycles", "discard", "settle")}


def _listed(values: Any) -> str:
    if not isinstance(values, Mapping):
        return str(values)
    return ", ".join(f"{key}={value}" for key, value in values.items() if value not in (None, "", {}, [], ()))


def _moment(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"


def _embedded(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
