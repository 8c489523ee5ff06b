"""Tables, put through the agent that steers a live campaign."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent import (
    CONDITION,
    CYCLES,
    PULSE,
    STEPS,
    TEMPERATURE,
    Assessment,
    Campaign,
    LinearitySettings,
    PropertySettings,
    RecipeSettings,
    Record,
    Settings,
    StreamName,
    SurfaceSettings,
    TemperatureSettings,
    WaferSettings,
    assess,
    coupon_settings,
    map_keys,
)
from satcurve.app.analysis._film import with_requirements
from satcurve.app.analysis._request import CONDITION_RANGE, Request
from satcurve.app.readers.sheets import (
    Curve,
    CycleSeries,
    Property,
    Recipes,
    Series,
    Surface,
    TemperatureSeries,
    Wafers,
)
from satcurve.app.readers.text import Array
from satcurve.core.cycle import USUAL_CYCLE
from satcurve.core.findings import warning
from satcurve.errors import InputError

_A_SURFACE = "a surface (see --condition)"
_ONLY_FOR: dict[str, tuple[str, tuple[type[Series], ...], str]] = {
    "windows": ("--range", (Recipes,), "a recipe"),
    "excess": ("--excess", (Recipes,), "a recipe"),
    "min_purge": ("--min-purge", (Recipes,), "a recipe"),
    "condition": ("--range condition", (Surface,), _A_SURFACE),
    "trend": ("--trend", (Surface,), _A_SURFACE),
    "at": ("--at", (Surface,), _A_SURFACE),
    "steadiness": ("--steadiness", (Surface, TemperatureSeries), _A_SURFACE),
}


class Finding(NamedTuple):
    """One series of a sheet, and what the agent makes of it. Measurement 1 is the series' first reading."""

    series: Series
    assessment: Assessment

    @property
    def name(self) -> str | None:
        """None where the file holds one series."""
        return self.series.name


def notes_of(found: Iterable[Series]) -> list[str]:
    """What was converted or skipped in reading these series, each said once."""
    return list(dict.fromkeys(note for series in found for note in series.notes))


def assess_sheet(found: list[Series], request: Request, earlier: Iterable[Finding] = ()) -> list[Finding]:
    """Assess each series that ``request`` has read. One whose readings are as ``earlier`` is not fitted again."""
    settings = dict(request.settings)
    if request.windows:
        settings["windows"] = request.windows
    if CONDITION_RANGE in request.ranges:
        settings["condition"] = tuple(request.ranges[CONDITION_RANGE])
    for name, (option, kinds, subject) in _ONLY_FOR.items():
        if name in settings and not any(isinstance(series, kinds) for series in found):
            raise InputError(f"{option} is for {subject}, and this table is not read as one; leave it out")
    _check_steps(found, {"--range": request.windows, "--held": request.held})
    before = {finding.name: finding.assessment for finding in earlier}
    assessments = [assess_table(series, before.get(series.name), **settings) for series in found]
    return [
        Finding(series, with_requirements(assessment, series, request.require))
        for series, assessment in zip(found, assessments, strict=True)
    ]


def _check_steps(found: list[Series], named: Mapping[str, Iterable[str]]) -> None:
    own = [step.name for series in found if isinstance(series, Recipes) for step in series.cycle or ()]
    steps = dict.fromkeys([*STEPS, *own])
    for option, names in named.items():
        if unknown := [name for name in names if name not in steps]:
            raise InputError(
                f"{option} names {unknown[0]!r}, which is no step; choose from {', '.join(steps)}"
            )


def assess_table(series: Series, earlier: Assessment | None = None, **settings: Any) -> Assessment:
    """The final assessment of a measured series. Each window defaults to the range measured."""
    campaign = _as_campaign(series, settings)
    assessment = assess(campaign, earlier)
    if series.order is not None and series.order.size:
        drift = campaign.study.drift(campaign, assessment.posterior, series.order.tolist())
        assessment.summary["warnings"] += drift
    assessment.summary["columns"] = list(series.columns)
    assessment.summary["pending"] = pending_of(series)
    return assessment


def _as_campaign(series: Series, settings: dict[str, Any]) -> Campaign:
    if isinstance(series, Recipes):
        held = {step: np.full(len(series.y), time) for step, time in series.held.items()}
        return _campaign(series, _recipe_settings(series, settings), {**series.times, **held}, "s")
    if isinstance(series, TemperatureSeries):
        axes = {TEMPERATURE: series.x}
        return _campaign(series, _temperature_settings(series, settings), axes, series.x_unit)
    if isinstance(series, CycleSeries):
        linearity = LinearitySettings(**_of_films(series), **_taken_by(LinearitySettings, settings))
        return _campaign(series, linearity, {CYCLES: series.x}, "cycles")
    assert isinstance(series, Curve)
    if "window" not in settings:
        settings["window"] = _dose_window(series.x, series.y, "--window MIN MAX")
    if isinstance(series, Surface):
        axes = {PULSE: series.x, CONDITION: series.condition}
        return _campaign(series, _surface_settings(series, settings), axes, series.x_unit, series.x_label)
    if isinstance(series, Wafers | Property):
        return _campaign(
            series, _film_settings(series, settings), {PULSE: series.x}, series.x_unit, series.x_label
        )
    settings = _taken_by(Settings, settings)
    if series.films and series.y.size and settings.get("method", "default") == "default":
        coupons = coupon_settings(series.films.cycles, **_of_films(series), **settings)
        return _campaign(
            series, coupons, {PULSE: series.x, CYCLES: series.films.cycles}, series.x_unit, series.x_label
        )
    return _campaign(series, Settings(**settings), {PULSE: series.x}, series.x_unit, series.x_label)


def _of_films(series: Series) -> dict[str, Any]:
    """What the studies of coupons need to know of how a thickness was written down."""
    assert series.films
    return {"unit": series.films.unit, "subtracted": series.films.subtracted}


def _film_settings(series: Wafers | Property, settings: dict[str, Any]) -> WaferSettings | PropertySettings:
    _refuse_method(settings, "of wafers or of a property; leave it out")
    if isinstance(series, Wafers):
        where = {"positions": series.positions, "position_unit": series.position_unit}
        return WaferSettings(**_taken_by(WaferSettings, settings | where))
    names = {"name": series.y_label, "pulse_unit": series.x_unit}
    return PropertySettings(**_taken_by(PropertySettings, settings | names))


def _campaign(
    series: Series, settings: Any, axes: Mapping[str, Array], x_unit: str, x_label: str = ""
) -> Campaign:
    errors = np.zeros(len(series.y)) if series.error is None else series.error
    table = {**axes, "gpc": series.y, "gpc_error": errors}
    rows = [dict(zip(table, row, strict=True)) for row in np.column_stack([*table.values()]).tolist()]
    if isinstance(series, Wafers):
        rows = [row | map_keys(growth) for row, growth in zip(rows, series.maps, strict=True)]
    return Campaign(
        settings,
        x_unit=x_unit,
        y_unit=series.y_unit,
        x_label=x_label,
        y_label=series.y_label,
        order_known=False,
        doubts=tuple(warning(*doubt) for doubt in series.doubts),
        records=tuple(Record(StreamName.PRIMARY, {**row, "purpose": "table"}) for row in rows),
        stop={},
    )


def pending_of(series: Series) -> list[dict[str, float]]:
    """The rows with no result yet, as an answer lists them."""
    return [
        {"pulse" if name == "x" else name: value for name, value in point.items()} for point in series.pending
    ]


def _temperature_settings(series: TemperatureSeries, settings: dict[str, Any]) -> TemperatureSettings:
    if not series.x.size:
        raise InputError(
            "the table has no measurements yet; to start a surface, give --range condition MIN MAX"
        )
    window = _ends(series.x)
    if "steadiness" not in settings:
        return TemperatureSettings(window)
    share = settings["steadiness"]
    if not 0 < share < 1:
        raise InputError(f"steadiness is {share!r}; give a fraction between 0 and 1")
    spread = 2 * share / (1 - share)  # The share is either way from the middle, and this is end to end.
    return TemperatureSettings(window, spread=round(spread, 3))


def _surface_settings(series: Surface, settings: dict[str, Any]) -> SurfaceSettings:
    _refuse_method(settings, "a surface; leave it out")
    if "condition" not in settings and len(np.unique(series.condition)) < 2:
        raise InputError(
            f"{series.name or 'the table'} has under two values of {series.condition_label!r}; "
            "leave out --condition, or give --range condition MIN MAX"
        )
    return SurfaceSettings(
        **_taken_by(SurfaceSettings, {"condition": _ends(series.condition), **settings}),
        condition_name=series.condition_label,
        condition_unit=series.condition_unit,
    )


def _refuse_method(settings: Mapping[str, Any], instead: str) -> None:
    if settings.get("method", "default") != "default":
        raise InputError(f"--method is for a single curve, and this table is {instead}")


def _ends(values: Array) -> tuple[float, float]:
    return float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))


def _recipe_settings(series: Recipes, settings: dict[str, Any]) -> RecipeSettings:
    _refuse_method(settings, "a recipe study; leave it out, or give --x")
    windows = dict(settings.get("windows", {}))
    if "window" in settings and len(series.times) > 1:
        raise InputError("--window is for one step, and this table varies several; give --range STEP MIN MAX")
    if absent := [step for step in windows if step not in series.times]:
        raise InputError(
            f"the table has no column for {absent[0]}; add one, or name it with --{absent[0].replace('_', '-')}"
        )
    for step, times in series.times.items():
        if step not in windows:
            windows[step] = settings.get("window") or _step_window(step, times, series)
    steps = {"cycle": series.cycle} if series.cycle else {"held": dict(series.held)}
    settings = {**settings, "windows": windows, **steps}
    return RecipeSettings(**_taken_by(RecipeSettings, settings))


def _step_window(step: str, times: Array, series: Recipes) -> tuple[float, float]:
    """No purge is suggested that is shorter than one already run, since that can dirty a reactor."""
    kind = next(each.kind for each in series.cycle or USUAL_CYCLE if each.name == step)
    if kind == "dose":
        return _dose_window(times, series.y, f"--range {step} MIN MAX")
    if len(np.unique(times[times > 0])) < 2:
        raise InputError(f"too few points: the table has under two {kind}s; give --range {step} MIN MAX")
    return _ends(times[times > 0])


def _dose_window(x: Array, y: Array, option: str) -> tuple[float, float]:
    """Unless the table shows the rise, there must be room to ask for a shorter pulse."""
    if not (x > 0).any():
        raise InputError(
            f"too few points: the table has no measurement above zero; give {option} for a survey"
        )
    shortest = float(x[x > 0].min())
    rise_seen = shortest < x.max() and y[x == shortest].mean() < 0.85 * y.max()
    return shortest if rise_seen else shortest / 10, float(x.max())


def _taken_by(kind: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """One file can hold series of several kinds, and each takes its own settings."""
    names = {field.name for field in fields(kind)}
    return {name: value for name, value in settings.items() if name in names}
