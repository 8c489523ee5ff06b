"""The embedded catalog. It is slow to open, so the tests share one and each adds runs of its own."""

import json
import shutil
import socket
import subprocess
import sys
import uuid
from contextlib import closing

import pytest
from bluesky.utils import RequestAbort
from bluesky_tiled_plugins import TiledWriter

from satcurve.agent import read_campaign, replay
from satcurve.app.cli import main
from satcurve.errors import InputError
from satcurve.profiles import Session, load_profile
from satcurve.records import Archive, Journal


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with Session("ideal", tmp_path_factory.mktemp("data")) as session:
        yield session


@pytest.fixture(scope="module")
def campaign(session):
    session.RE(session.campaign(budget=3))
    assert session.db[-1].start["uid"] == session.agent.campaign.uid
    return session.agent.campaign


def record(journal, documents):
    for name, doc in documents:
        journal(name, doc)
    return documents[0][1].get("uid")


def values(documents):
    return [doc["data"]["y"] for name, doc in documents if name == "event"]


def test_stock_databroker_code_reads_a_campaign(session, campaign):
    header = session.db[campaign.uid]
    assert header.table()[["pulse_time", "gpc"]].values.tolist() == [
        [m.pulse_time, m.gpc] for m in campaign.fitted
    ]
    assert header.stop["exit_status"] == "success"
    assert len(header.table("doses")) == 3
    assert campaign.uid in [found.start["uid"] for found in session.db(plan_name="saturation_campaign")]


def test_dry_runs_of_the_command_are_there_in_order_when_the_catalog_is_next_opened(
    session, campaign, capsys
):
    command = ["run", "--profile", "ideal", "--budget", "2", "--no-gui", "--json", "--data"]
    uids = []
    for _ in range(2):
        assert main([*command, str(session.archive.folder)]) == 0
        uids.append(json.loads(capsys.readouterr().out)["uid"])
    assert list(session.archive.not_copied()) == uids
    assert [session.db[back].start["uid"] for back in (-2, -1)] == uids
    assert session.db[-1].stop["exit_status"] == "success"


def test_a_run_aborted_before_its_first_measurement_has_an_empty_table(session):
    def aborted_at_the_dose(plan):
        reply = None
        while (message := plan.send(reply)).command != "trigger":
            reply = yield message
        message = plan.throw(RequestAbort())
        while True:
            message = plan.send((yield message))

    session.RE(aborted_at_the_dose(session.campaign()))
    header = session.db[-1]
    assert (header.start["uid"], header.stop["exit_status"]) == (session.agent.campaign.uid, "abort")
    assert "primary" in header.stream_names
    assert header.table().empty
    assert read_campaign(session.archive.documents("-1")) == session.agent.campaign


def test_a_run_that_the_catalog_lacks_is_copied(session, scan):
    uid = record(session.journal, scan())
    assert uid not in session.archive.catalog.client
    assert session.db[uid].table()["y"].tolist() == [1.0, 2.0, 3.0]


def test_a_half_copied_run_is_replaced(session, scan):
    documents = scan()
    record(TiledWriter(session.archive.catalog.client, batch_size=1), documents[:3])
    uid = record(session.journal, documents)
    assert values(session.archive.catalog.documents(uid)) == [1.0]
    assert session.db[uid].table()["y"].tolist() == [1.0, 2.0, 3.0]


def test_an_unfinished_run_is_copied_without_a_stop_and_again_when_it_grows(session, scan):
    documents = scan()
    uid = record(session.journal, documents[:4])
    assert [name for name, _ in session.archive.documents(uid)] == ["start", "descriptor", "event", "event"]
    record(session.journal, documents[4:])
    assert [name for name, _ in session.archive.documents(uid)] == [name for name, _ in documents]


def test_a_repeated_event_is_copied_once(session, scan):
    documents = scan()
    documents.insert(4, ("event", {**documents[3][1], "uid": "again", "data": {"y": 9.0}}))
    uid = record(session.journal, documents)
    assert session.db[uid].table()["y"].tolist() == [1.0, 2.0, 3.0]


def test_a_run_whose_journal_is_lost_replays_from_the_catalog(session, campaign, tmp_path):
    (path,) = session.archive.folder.glob(f"runs/*{campaign.uid}.jsonl")
    shutil.move(path, tmp_path / "away")
    try:
        again = replay(session.archive.documents(campaign.uid[:8]))
    finally:
        shutil.move(tmp_path / "away", path)
    assert again.assessment.campaign == campaign
    assert (again.decisions, again.differing) == (4, 0)


@pytest.mark.slow
def test_a_second_process_reads_the_catalog_while_it_is_open(session, campaign):
    code = (
        "import sys; from satcurve.records import Archive; "
        "print(len(Archive(sys.argv[1]).catalog.documents(sys.argv[2])))"
    )
    command = [sys.executable, "-c", code, session.archive.folder, campaign.uid]
    other = subprocess.run(command, capture_output=True, text=True)
    assert other.stdout.split() == [str(len(session.archive.catalog.documents(campaign.uid)))], other.stderr


@pytest.mark.slow
def test_a_moved_data_folder_falls_back_to_the_journals(tmp_path, scan, caplog):
    uid = record(Journal(tmp_path / "old"), scan())
    with closing(Archive(tmp_path / "old")) as archive:
        archive.sync()
    (tmp_path / "old").rename(tmp_path / "new")
    with closing(Archive(tmp_path / "new")) as archive:
        assert values(archive.documents(uid)) == [1.0, 2.0, 3.0]
    assert "Reading the journal" in caplog.text
    assert not (tmp_path / "old").exists()


def test_a_damaged_catalog_falls_back_to_the_journals(tmp_path, scan, caplog):
    documents = scan()
    record(Journal(tmp_path), documents)
    (tmp_path / "catalog").mkdir()
    (tmp_path / "catalog" / "catalog.db").write_bytes(b"not a database" * 100)
    with closing(Archive(tmp_path)) as archive:
        assert archive.documents("-1") == documents
    assert "to have it rebuilt" in caplog.text


def test_an_unreachable_catalog_does_not_stop_a_campaign(tmp_path, profile_with, caplog):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with Session(
            profile_with(f'catalog = "http://127.0.0.1:{deaf.getsockname()[1]}"'), tmp_path
        ) as session:
            session.RE(session.campaign(budget=2))
    assert caplog.text.count("it will be copied later") == 1
    assert len(read_campaign(Archive(tmp_path).documents("-1")).fitted) == 2


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:1/?api_key=hush", "http://me:hush@127.0.0.1:1", "me:hush@127.0.0.1"]
)
def test_a_url_with_a_secret_is_refused_without_repeating_it(profile_with, url):
    with pytest.raises(InputError, match="TILED_API_KEY") as refusal:
        load_profile(profile_with(f'catalog = "{url}"'))
    assert "hush" not in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run #1", "why?", "50%20 Å;[x]", "not-utf8-\udcff"])
def test_any_legal_folder_holds_its_own_catalog(tmp_path, scan, name):
    uid = record(Journal(tmp_path / name), scan())
    with closing(Archive(tmp_path / name)) as archive:
        archive.sync()
        assert values(archive.catalog.documents(uid)) == [1, 2, 3]
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name / "catalog" / "catalog.db").stat().st_size


def test_a_campaign_keeps_its_order_in_the_catalog_when_the_clock_steps_back(session, campaign):
    text = json.dumps(session.archive.journal(campaign.uid)).replace(campaign.uid, str(uuid.uuid4()))
    documents = json.loads(text)
    for _, doc in documents[len(documents) // 2 :]:
        if isinstance(doc["time"], float):
            doc["time"] -= 3600
    uid = record(session.journal, documents)
    session.archive.sync()
    assert read_campaign(session.archive.catalog.documents(uid)).records == campaign.records


@pytest.mark.slow
def test_the_catalogs_thread_imports_no_library(tmp_path):
    """It could meet another thread halfway through the same package."""
    script = """
import sys, threading
from event_model import compose_run
from satcurve.records import Archive, Journal, Mirror

class Spy:
    def find_spec(self, name, *_):
        if threading.current_thread() is not threading.main_thread():
            print(name)

sys.meta_path.insert(0, Spy())
journal, mirror, run = Journal(sys.argv[1]), Mirror(Archive(sys.argv[1])), compose_run()
for document in ("start", run.start_doc), ("stop", run.compose_stop()):
    journal(*document), mirror(*document)
threading.Event().wait(1)
mirror.close()
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True
    )
    assert not {"pydantic", "tiled", "tiled.client", "sqlalchemy", "fastapi"} & set(done.stdout.split())
