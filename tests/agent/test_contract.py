"""What every registered study must do. A new study adds its entry to ``EXAMPLES``."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from satcurve.agent import (
    STUDIES,
    Campaign,
    RecipeSettings,
    Record,
    Settings,
    SurfaceSettings,
    WaferSettings,
    assess,
    study_of,
)
from satcurve.app.views import wording
from satcurve.app.views.studies import VIEWS

pytestmark = [pytest.mark.usefixtures("light_fits"), pytest.mark.parametrize("study", STUDIES)]


class Example(NamedTuple):
    settings: object
    points: list[dict]  # enough for an answer, in an order in which they might be measured
    reading: Callable[
        [dict, Callable[[float], float]], dict
    ]  # a point's, with each true growth passed through


def plain(growth):
    return lambda point, read: {"gpc": read(growth(**point))}


def mapped(point, read):
    growth = np.array([read(-np.expm1(-rate * point["pulse_time"])) for rate in (8, 6, 4)])
    return {"gpc": growth.mean(), "gpc_map": growth.tolist(), "gpc_map_read": [1.0] * 3}


PULSES = [3.0, 0.6, 0.12, 1.5, 0.3, 0.9]
EXAMPLES = {
    "curve": Example(
        Settings((0.02, 3.0)),
        [{"pulse_time": pulse} for pulse in PULSES * 3],
        plain(lambda pulse_time: -np.expm1(-4 * pulse_time)),
    ),
    "recipe": Example(
        RecipeSettings({"precursor_dose": (0.02, 3.0), "precursor_purge": (0.5, 12)}, confirm=False),
        [{"precursor_dose": dose, "precursor_purge": purge} for purge in (12, 4, 2, 6) for dose in PULSES],
        plain(
            lambda precursor_dose, precursor_purge: (
                -np.expm1(-4 * precursor_dose) * (1 + np.exp(-precursor_purge))
            )
        ),
    ),
    "surface": Example(
        SurfaceSettings((0.02, 3.0), (100, 300)),
        [{"pulse_time": pulse, "condition": c} for c in (100, 200, 300) for pulse in PULSES + PULSES[:3]],
        plain(lambda pulse_time, condition: -np.expm1(-pulse_time * condition / 40)),
    ),
    "wafer": Example(
        WaferSettings((0.02, 3.0), (0, 50, 100)), [{"pulse_time": pulse} for pulse in PULSES * 3], mapped
    ),
}


def campaign(study, spoil=lambda growth, place: growth, unit=1.0, order_known=True):
    """``spoil`` changes each true growth, given how far through the campaign it is, from 0 to 1."""
    settings, points, reading = EXAMPLES[study]
    rng, records = np.random.default_rng(0), []
    for turn, point in enumerate(points):

        def read(growth, turn=turn):
            return unit * (spoil(growth, turn / len(points)) + rng.normal(0, 0.01))

        records.append(
            Record("primary", {**point, **reading(point, read), "gpc_error": 0.0, "purpose": "adaptive"})
        )
    return Campaign(settings, order_known=order_known, records=tuple(records), stop={})


@cache
def sound(study):
    return assess(campaign(study, order_known=False))


def recommendation(assessment):
    return {
        key: assessment.summary[key] for key in assessment.campaign.study.no_answer if key.startswith("recom")
    }


def codes(assessment):
    return {warning["code"] for warning in assessment.summary["warnings"]}


def test_sound_readings_get_an_answer_in_plain_json(study):
    summary = assess(campaign(study)).summary
    assert (summary["verdict"], summary["rejected"], summary["study"]) == ("saturated", False, study)
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert all(recommendation(sound(study)).values())


def test_the_order_of_a_table_does_not_matter(study):
    table = sound(study).campaign
    assert assess(replace(table, records=table.records[::-1])).summary == sound(study).summary


def test_the_unit_of_growth_does_not_matter(study):
    in_metres = assess(campaign(study, unit=1e-10, order_known=False))
    for key, value in recommendation(sound(study)).items():
        assert in_metres.summary[key] == pytest.approx(value, rel=1e-4)


def test_settings_come_back_from_a_start_document(study):
    stored = json.loads(json.dumps(Campaign(EXAMPLES[study].settings).metadata()))
    assert Campaign.from_start({"uid": "a", "satcurve": stored}).settings == EXAMPLES[study].settings


def test_the_first_point_is_within_the_windows(study):
    settings = EXAMPLES[study].settings
    point, corners = assess(Campaign(settings)).next_point, study_of(settings)
    assert list(point) == list(corners.axes)
    assert all(corners.shortest[axis] <= value <= corners.longest[axis] for axis, value in point.items())


def test_a_wild_reading_is_named(study):
    assessment = assess(campaign(study, lambda growth, place: growth + 0.6 * (0.49 < place < 0.52)))
    assert "outlier" in codes(assessment)
    assert assessment.summary["verdict"] == "saturated"


def test_a_fade_is_named(study):
    assert "drift" in codes(assess(campaign(study, lambda growth, place: growth * (1 - 0.15 * place))))


@pytest.mark.parametrize(
    ("code", "spoil"),
    [
        ("chamber_shifted", lambda growth, place: growth * (0.88 if place > 0.47 else 1)),
        ("no_growth", lambda growth, place: 0),
    ],
)
def test_a_fit_that_is_rejected_is_named_and_shows_no_figure(study, code, spoil):
    assessment = assess(campaign(study, spoil, order_known=code == "chamber_shifted"))
    assert code in codes(assessment)
    assert_nothing_is_shown(assessment)


def test_too_few_readings_show_no_figure(study):
    whole = campaign(study)
    assessment = assess(replace(whole, records=whole.records[:1]))
    assert "too_few_points" in codes(assessment)
    assert_nothing_is_shown(assessment)


def assert_nothing_is_shown(assessment):
    summary, view = assessment.summary, VIEWS[assessment.summary["study"]]
    assert (summary["verdict"], summary["rejected"]) == ("undetermined", True)
    assert not any(recommendation(assessment).values())
    assert wording.table(summary) is None
    assert not re.search(r"\d", str([wording.headline(summary), view.facts(summary)]))
    assert not any(column.value(summary) for column in assessment.campaign.study.columns.values())
    picture = view.picture(assessment)
    assert not any([picture.tracked, *(scene.saturation or scene.recommended for scene in picture.scenes)])
