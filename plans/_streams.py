"""The event streams of a run: the stored format, together with the start document."""

from typing import Any

from satcurve.agent import CONDITION, Assessment, Campaign, StreamName
from satcurve.plans._rescue import ReadingStream
from satcurve.plans._stubs import Stream


class Streams:
    """Zero stands for "none" throughout: NaN is not JSON, and a catalog would change a column's type for None."""

    def __init__(self, campaign: Campaign) -> None:
        self.study = study = campaign.study
        units = {**study.axes, "gpc": campaign.y_unit, "gpc_error": campaign.y_unit}
        units |= {key: study.axes[axis] for axis, key in study.next_keys.items()}
        for key, column in study.columns.items():
            units[key] = campaign.y_unit if column.unit is None else study.axes.get(column.unit, column.unit)

        point = dict.fromkeys(study.axes, 0.0)
        dose = {**point, "purpose": ""}
        if CONDITION in point:
            dose |= {"condition_readback": 0.0, "wait": 0.0}
            units |= {"condition_readback": study.axes[CONDITION], "wait": "s"}
        reading = {**dose, "gpc": 0.0, "gpc_error": 0.0, "doubts": "", **study.extras}
        request = {"action": "", **point, "measurement": 0, "reason": ""}
        numbers = dict.fromkeys([*study.next_keys.values(), *study.columns], 0.0)
        choice = {"n_measurements": 0, "reason": "", "verdict": "", **numbers}

        self.primary = ReadingStream(StreamName.PRIMARY.value, reading, units)
        self.conditioning = ReadingStream(StreamName.CONDITIONING.value, reading, units)
        self.doses = Stream(StreamName.DOSES.value, dose, units)
        self.faults = Stream(StreamName.FAULTS.value, {**dose, "kind": "", "cause": ""}, units)
        self.operator = Stream(StreamName.OPERATOR.value, request, units)
        self.decisions = Stream(StreamName.DECISIONS.value, choice, units)

    @property
    def outcomes(self) -> int:
        """How many readings and faults have been recorded."""
        return self.primary.saved + self.conditioning.saved + self.faults.saved


def decision(assessment: Assessment) -> dict[str, Any]:
    """The values of one event of the ``decisions`` stream."""
    study, summary, point = assessment.campaign.study, assessment.summary, assessment.next_point or {}
    return {
        "n_measurements": summary["n_measurements"],
        "verdict": summary["verdict"],
        "reason": assessment.reason,
        **{key: point.get(axis) for axis, key in study.next_keys.items()},
        **{key: column.value(summary) for key, column in study.columns.items()},
    }
