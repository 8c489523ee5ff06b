import json
import pickle
import signal
from contextlib import closing
from pathlib import Path

import msgpack
import pytest
from bluesky.callbacks.zmq import Publisher

from satcurve.profiles import Session

pytestmark = pytest.mark.service


@pytest.fixture
def session(facility):
    facility.start("bluesky-0MQ-proxy", port=5578)
    with Session(facility.profile('catalog = "none"\n' + facility.block("publish ="))) as session:
        yield session


def watch(facility, *options):
    watcher = facility.start("satcurve watch", *options)
    facility.until(
        lambda: watcher.poll() is not None or "Watching" in watcher.err() or "Waiting" in watcher.err()
    )
    assert "Watching" in watcher.err()
    return watcher


def answer(session):
    return json.loads(json.dumps({**session.agent.summary(), "uid": session.agent.campaign.uid}))


def test_a_watcher_reaches_the_answer_of_the_run(facility, session):
    watcher = watch(facility, "--json", "--data", "elsewhere")
    window = watch(facility, "--screenshot", "live.png", "--data", "elsewhere")
    session.RE(session.campaign(budget=5))
    assert watcher.wait() == 0
    assert json.loads(watcher.out()) == answer(session)
    assert "5/5" in watcher.err()
    assert "note:" not in watcher.err()
    assert window.wait() == 0, window.err()
    assert Path("live.png").read_bytes().startswith(b"\x89PNG")


def test_a_late_watcher_catches_up_from_the_journal_or_waits_for_the_next_run(facility, session):
    watchers = []

    def join(name, doc):
        if len(facility.rows("primary")) == 2 and not watchers:
            watchers.extend([watch(facility, "--json"), watch(facility, "--no-gui", "--data", "elsewhere")])

    session.RE(session.campaign(budget=5), join)
    near, far = watchers
    assert near.wait() == 0
    assert json.loads(near.out()) == answer(session)

    for budget in (2, 3):
        session.RE(session.campaign(budget=budget))
    facility.until(lambda: far.out().count("Stopped because") == 2)
    assert far.err().count("a proxy keeps no history") == 1
    assert "/5" not in far.err()
    far.send_signal(signal.SIGINT)
    assert far.wait() == 130


class Touch:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_blueskys_publisher_is_read_as_msgpack_and_never_as_pickle(facility):
    facility.start("bluesky-0MQ-proxy", port=5578)
    watcher = watch(facility, "--json", "--data", "elsewhere")
    encoders = [lambda doc: pickle.dumps(Touch())]
    publisher = Publisher(
        facility.localised("127.0.0.1:5577"), prefix=b"ald", serializer=lambda d: encoders[-1](d)
    )
    with closing(publisher), Session(facility.profile('catalog = "none"')) as session:
        facility.until(lambda: publisher("start", {}) or "neither JSON nor" in watcher.err())
        encoders.append(msgpack.packb)
        session.RE(session.campaign(budget=3), publisher)
        assert watcher.wait() == 0
    assert json.loads(watcher.out()) == answer(session)
    assert watcher.err().count("neither JSON nor") == 1
    assert not Path("unpickled").exists()


def test_a_run_needs_no_proxy_and_a_watcher_waits_for_one(facility, caplog):
    watcher = facility.start("satcurve watch", "--no-gui")
    with Session(facility.profile('catalog = "none"\n' + facility.block("publish ="))) as session:
        session.RE(session.campaign(budget=2))
    assert len(facility.rows("primary")) == 2
    assert "No 0MQ proxy answers" in caplog.text
    facility.until(lambda: "Nothing answers" in watcher.err())
    assert watcher.poll() is None


@pytest.mark.parametrize("study", ["recipe", "surface"])
def test_a_watcher_follows_the_other_studies(facility, study):
    facility.start("bluesky-0MQ-proxy", port=5578)
    with Session(facility.profile('catalog = "none"\n' + facility.block("publish ="), name=study)) as session:
        watcher = watch(facility, "--json", "--screenshot", "live.png", "--data", "elsewhere")
        session.RE(session.campaign(budget=5))
        assert watcher.wait() == 0, watcher.err()
        assert json.loads(watcher.out()) == answer(session)
    assert Path("live.png").read_bytes().startswith(b"\x89PNG")
