import threading

import pytest
from event_model import compose_run, pack_event_page

from satcurve.agent import Agent, Campaign, Settings
from satcurve.errors import InputError

POINTS = [(5.0, 1.0), (1.0, 0.8), (0.2, 0.25), (2.0, 0.96), (3.0, 1.01)]


def documents(points=POINTS, **stored):
    run = compose_run(metadata={"satcurve": Campaign(Settings((0.1, 5))).metadata() | stored})
    keys = {key: {"source": "", "dtype": "number", "shape": []} for key in ("pulse_time", "gpc")}
    stream = run.compose_descriptor(name="primary", data_keys=keys)
    events = [
        stream.compose_event(data={"pulse_time": x, "gpc": y}, timestamps=dict.fromkeys(keys, 0))
        for x, y in points
    ]
    return [
        ("start", run.start_doc),
        ("descriptor", stream.descriptor_doc),
        *(("event", event) for event in events),
    ]


def assessed(documents):
    agent = Agent()
    for document in documents:
        agent(*document)
    assessment = agent.assessment().result()
    return assessment.next_pulse, assessment.summary


def test_pages_repeats_and_other_runs_change_nothing():
    plain = documents()
    expected = assessed(plain)
    assert expected[1]["n_measurements"] == 5
    assert assessed([*plain[:2], ("event_page", pack_event_page(*(doc for _, doc in plain[2:])))]) == expected
    assert assessed([*plain[:4], *plain[3:]]) == expected
    stranger = [
        (name, {k: v for k, v in doc.items() if k != "satcurve"}) for name, doc in documents([(1.0, 9.0)])
    ]
    assert assessed([*plain[:4], *stranger, *plain[4:]]) == expected


def test_a_new_run_starts_afresh():
    assert assessed(documents() + documents(POINTS[:2]))[1]["n_measurements"] == 2


@pytest.mark.parametrize("missing", [float("nan"), None])
def test_a_reading_that_is_no_number_is_named_and_not_fitted(missing):
    _, summary = assessed(documents([*POINTS, (4.0, missing)]))
    assert summary["n_measurements"] == 5
    assert "bad_reading" in [warning["code"] for warning in summary["warnings"]]


def test_fits_run_off_the_callers_thread():
    agent, threads = Agent(), []
    agent.subscribe(lambda assessment: threads.append(threading.current_thread()))
    for document in documents():
        agent(*document)
    agent.summary()
    assert len(threads) == 1 + len(POINTS)
    assert threading.current_thread() not in threads


def test_a_later_format_is_refused_with_the_fix():
    with pytest.raises(InputError, match="upgrade satcurve"):
        assessed(documents(format=4))
