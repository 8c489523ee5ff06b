"""The warnings that an answer carries. Programs rely on their codes."""

from collections.abc import Container, Iterable
from enum import StrEnum
from typing import TypedDict


class Caution(TypedDict):
    """One of a summary's ``warnings``. Programs rely on the code; the message says what to do."""

    code: str
    message: str


def warning(code: str, message: str) -> Caution:
    return {"code": str(code), "message": message}


def has_any(warnings: Iterable[Caution], codes: Container[str]) -> bool:
    return any(caution["code"] in codes for caution in warnings)


class Code(StrEnum):
    """The codes of the agent's own warnings. Readers and detectors add others."""

    TOO_FEW_POINTS = "too_few_points"
    NON_MONOTONE = "non_monotone"
    NO_GROWTH = "no_growth"
    OUTLIER = "outlier"
    PLATEAU_NOT_MEASURED = "plateau_not_measured"
    GROWTH_AT_ZERO = "growth_at_zero"
    NOISY = "noisy"
    POOR_MIXING = "poor_mixing"
    NOT_SATURATED = "not_saturated"
    SOFT_SATURATION = "soft_saturation"
    POSSIBLE_CVD = "possible_cvd"
    SATURATED_AT_FIRST_PULSE = "saturated_at_first_pulse"
    NOT_STEADY = "not_steady"
    CHAMBER_SHIFTED = "chamber_shifted"
    DRIFT = "drift"
    MORE_READINGS = "more_readings"
    NO_SUPPLY = "no_supply"

    # Of a recipe
    GROWS_ALONE = "grows_alone"
    NOT_CONFIRMED = "not_confirmed"
    RECIPE_NOT_MEASURED = "recipe_not_measured"
    MANY_OUTLIERS = "many_outliers"
    HELD_STEP_VARIES = "held_step_varies"
    PURGE_AT_SHORT_DOSES = "purge_at_short_doses"
    STEP_NOT_VARIED = "step_not_varied"
    SATURATION_UNCLEAR = "saturation_unclear"
    ENOUGH_AT_SHORTEST = "enough_at_shortest"
    LOWERS_GROWTH = "lowers_growth"
    WAIT_MATTERS = "wait_matters"

    # Of a surface
    ONE_DOSE = "one_dose"
    POOR_FIT = "poor_fit"
    FALLS_WITH_PULSE = "falls_with_pulse"
    LONG_PULSE_INFERRED = "long_pulse_inferred"
    RANGE_NOT_COVERED = "range_not_covered"
    NO_STEADY_RANGE = "no_steady_range"

    # Of coupons
    OFFSET_NOT_MEASURED = "offset_not_measured"
    OFFSET_OR_DELAY = "offset_or_delay"
    NOT_LINEAR = "not_linear"

    # Of the film's properties
    STILL_CHANGING = "still_changing"
    REQUIREMENT_UNMET = "requirement_unmet"
    REQUIREMENT_UNCLEAR = "requirement_unclear"
    DOSE_ASSUMED = "dose_assumed"

    # Of a temperature series
    NOT_A_DOSE = "not_a_dose"
