"""What the banner says: the answer, and what to do next."""

from typing import NamedTuple

from satcurve.agent import Verdict
from satcurve.app.analysis import Finding, can_plan, more_points_help
from satcurve.app.views import wording
from satcurve.app.views.scene import BLUE
from satcurve.app.views.window.parts import VERDICT_COLOURS


class Status(NamedTuple):
    headline: str
    progress: str
    next_step: str
    colour: str


READING = Status("Reading the sheet…", "", "", VERDICT_COLOURS[Verdict.UNDETERMINED])
REFUSED = Status(
    "This sheet cannot be fitted as it stands.",
    "The reason is under the table.",
    "",
    VERDICT_COLOURS[Verdict.UNDETERMINED],
)


def status_of(finding: Finding) -> Status:
    series, assessment = finding
    summary, measured, awaited = assessment.summary, len(series.y), len(series.pending)
    progress = f"{_films(measured)} measured" + (f", {awaited} to grow." if awaited else ".")
    if not measured:
        start = (
            f"Grow the {'film' if awaited == 1 else _films(awaited)} in the table."
            if awaited
            else "Plan the first films."
        )
        return Status(start, "No results yet.", _next_step(finding), BLUE)
    if count := len(summary["warnings"]):
        progress += f" {count} warning{'' if count == 1 else 's'} under the table."
    # Growth may have saturated while a limit is not met, and that is no answer to celebrate.
    is_unmet = "requirements" in summary and not (
        summary.get("recommended_pulse") or summary.get("recommended_recipe")
    )
    verdict = Verdict.UNDETERMINED if is_unmet else summary["verdict"]
    return Status(wording.headline(summary), progress, _next_step(finding), VERDICT_COLOURS[verdict])


def _next_step(finding: Finding) -> str:
    series, assessment = finding
    if series.pending:
        return "Type each result into its yellow cell."
    if not more_points_help(assessment) and assessment.campaign.fitted:
        return "More films will not help until the warning is dealt with."
    if assessment.summary["verdict"] == Verdict.SATURATED:
        return "Make the report, or plan more films to be surer."
    if assessment.summary["verdict"] == Verdict.NOT_SATURATED:
        return "Widen the range, and plan more films."
    return "Plan more films." if can_plan(assessment) else ""


def _films(count: int) -> str:
    return f"{count} film{'' if count == 1 else 's'}"
