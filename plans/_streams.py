"""The event streams of a run: the stored format, together with the start document."""

from satcurve.agent import Assessment
from satcurve.plans._stubs import Stream

_DOSE = {"pulse_time": 0.0, "purpose": ""}
_READING = {**_DOSE, "gpc": 0.0, "gpc_error": 0.0}
# Zero stands for "none" throughout: NaN is not JSON, and a catalog would change a column's type for None.
_ESTIMATES = (
    "next_pulse",
    "saturation_time",
    "saturation_time_low",
    "saturation_time_high",
    "recommended_pulse",
)


class Streams:
    def __init__(self, y_unit: str) -> None:
        units = dict.fromkeys(("pulse_time", *_ESTIMATES), "s") | dict.fromkeys(
            ("gpc", "gpc_error", "plateau"), y_unit
        )
        self.primary = Stream("primary", _READING, units)
        self.conditioning = Stream("conditioning", _READING, units)
        self.doses = Stream("doses", _DOSE, units)
        self.faults = Stream("faults", {**_DOSE, "kind": "", "cause": ""}, units)
        self.operator = Stream(
            "operator", {"action": "", "pulse_time": 0.0, "measurement": 0, "reason": ""}, units
        )
        self.decisions = Stream(
            "decisions",
            {
                "n_measurements": 0,
                "reason": "",
                "verdict": "",
                "plateau": 0.0,
                **dict.fromkeys(_ESTIMATES, 0.0),
            },
            units,
        )


def decision(assessment: Assessment) -> dict[str, object]:
    """The values of one event of the ``decisions`` stream."""
    summary, time = assessment.summary, assessment.summary["saturation_time"]
    return {
        **{key: summary[key] for key in ("n_measurements", "verdict", "recommended_pulse")},
        "next_pulse": assessment.next_pulse,
        "reason": assessment.reason,
        "plateau": summary["plateau"]["median"],
        "saturation_time": time["median"],
        "saturation_time_low": time["low"],
        "saturation_time_high": time["high"],
    }
