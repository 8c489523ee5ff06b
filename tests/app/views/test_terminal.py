"""The log's clock times and expected finish, and points as people type them."""

import re
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.agent import CampaignReader
from satcurve.app.views.console import Console
from satcurve.app.views.forecast import Forecast
from satcurve.app.views.prompts import typed_point
from satcurve.errors import InputError
from satcurve.profiles import Session, load_profile

EVENING = datetime(2026, 3, 5, 22).timestamp()
STEPS = ("tma", "Long soak", "purge-1")


@pytest.fixture
def night(tmp_path, light_fits):
    """A dry run's documents, as if a real tool had made them, with each recipe taking its chamber time."""
    documents, now = [], EVENING
    with Session(replace(load_profile("qcm"), catalog="none"), tmp_path) as session:
        session.RE(session.campaign(budget=10), lambda name, doc: documents.append((name, dict(doc))))
    documents[0][1]["simulated"] = False
    for name, doc in documents:
        if name == "event" and "gpc" in doc["data"]:
            now += session.profile.recipe.at(doc["data"]).duration
        doc["time"] = [now] * len(doc["time"]) if name == "event_page" else now
    return documents


def test_the_log_has_clock_times_and_a_finish_that_holds(night, capsys):
    console, reader, forecast, finishes = Console(), CampaignReader(), Forecast(), []
    for name, doc in night:
        console(name, doc)
        if any(record.stream == "doses" for record in reader.read(name, doc)):
            finishes.append(doc["time"] + forecast.seconds_left(reader.campaign, doc["time"]))
    ended = night[-1][1]["time"]
    assert all(abs(finish - ended) < 0.2 * (ended - EVENING) for finish in finishes)
    assert all(abs(finish - ended) < 0.03 * (ended - EVENING) for finish in finishes[-9:])

    _, started, *lines = capsys.readouterr().err.splitlines()
    assert started.startswith("Started Thu 2026-03-05 22:00:00")
    assert all(re.match(r"\d\d:\d\d:\d\d ", line) for line in lines)
    assert lines[0].startswith(
        f"22:00:00 Expected to finish at about {datetime.fromtimestamp(finishes[0]):%a %H:%M}"
    )
    assert sum("Expected" in line for line in lines) <= 3
    assert lines[-1].startswith(f"{datetime.fromtimestamp(ended):%H:%M:%S} Ended")


@given(
    st.dictionaries(st.sampled_from(STEPS), st.floats(0, 1e6), min_size=1), st.sampled_from([" ", ", ", "; "])
)
def test_steps_are_typed_by_name(point, between):
    assert (
        typed_point(between.join(f"{name.lower()}={value}" for name, value in point.items()), STEPS) == point
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tam=1", "no 'tam'; give tma"),
        ("tma=1 tma=2", "twice"),
        ("tma=-1", "zero or more"),
        ("tma=0,5", "zero or more"),
        ("tma=nan", "zero or more"),
        ("tma=1 5", "after its name"),
        ("tma=", "after its name"),
    ],
)
def test_a_mistyped_step_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        typed_point(text, STEPS)
