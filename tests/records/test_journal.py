import json
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

from satcurve.agent import read_campaign
from satcurve.errors import InputError, RecordError
from satcurve.records import Archive, Journal, read_documents


def record(folder, documents):
    journal = Journal(folder)
    for name, doc in documents:
        journal(name, doc)
    return next(folder.glob(f"runs/*{documents[0][1]['uid']}.jsonl"))


def test_each_document_is_on_disk_when_the_call_returns(tmp_path, scan):
    documents, journal = scan(), Journal(tmp_path)
    for count, (name, doc) in enumerate(documents, start=1):
        journal(name, doc)
        (path,) = tmp_path.glob("runs/*.jsonl")
        assert list(read_documents(path)) == documents[:count]


def test_interleaved_runs_go_to_their_own_files(tmp_path, scan):
    runs, journal = (scan(), scan((4.0, 5.0, 6.0))), Journal(tmp_path)
    for pair in zip(*runs, strict=True):
        for name, doc in pair:
            journal(name, doc)
    assert tuple(Archive(tmp_path, "none").journal(run) for run in ("-2", "-1")) == runs


def test_numpy_values_become_plain_ones(tmp_path, scan):
    path = record(tmp_path, scan([np.float32(0.5), np.arange(2)]))
    assert [doc["data"]["y"] for name, doc in read_documents(path) if name == "event"] == [0.5, [0, 1]]


@pytest.mark.parametrize("tail", [b"", b"\0" * 40])
def test_a_torn_last_line_is_skipped_with_a_note(tmp_path, scan, caplog, tail):
    documents = scan()
    path = record(tmp_path, documents)
    path.write_bytes(path.read_bytes()[:-20] + tail)
    assert list(read_documents(path)) == documents[:-1]
    assert "incomplete" in caplog.text


def test_damage_before_the_last_line_is_an_error(tmp_path, scan):
    path = record(tmp_path, scan())
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:2], lines[2][:30], *lines[3:]]))
    with pytest.raises(RecordError, match="line 3"):
        list(read_documents(path))


def test_a_line_that_could_not_be_written_is_written_with_the_next(tmp_path, scan):
    documents, journal = scan([1.5]), Journal(tmp_path)
    journal(*documents[0])
    journal(*documents[1])
    (tmp_path / "runs").rename(tmp_path / "away")
    with pytest.raises(RecordError, match=r"Not yet saved: .*1\.5"):
        journal(*documents[2])
    (tmp_path / "away").rename(tmp_path / "runs")
    journal(*documents[3])
    assert Archive(tmp_path, "none").journal("-1") == documents


def test_one_campaign_at_a_time_holds_a_tool(tmp_path, scan):
    first, second = scan(satcurve={}), scan(satcurve={})
    journal = Journal(tmp_path)
    journal(*first[0])
    with pytest.raises(RecordError, match="another campaign"):
        record(tmp_path, second)
    journal(*first[-1])
    assert list(read_documents(record(tmp_path, second))) == second


@pytest.mark.parametrize(
    ("run", "found"),
    [
        ("-1", "123456ff"),
        ("-3", "abc1"),
        ("1", "abc2"),
        ("abc1", "abc1"),
        ("123456", "123456ff"),
        ("abc", InputError("several runs")),
        *((run, InputError("there is no run")) for run in ("-4", "-0", "12", "")),
    ],
)
def test_names_of_runs(tmp_path, run, found):
    (tmp_path / "runs").mkdir()
    for time, (uid, scan_id) in enumerate([("abc1", 1), ("abc2", 1), ("123456ff", 2)]):
        start = {"uid": uid, "scan_id": scan_id, "time": time}
        (tmp_path / "runs" / f"{uid}.jsonl").write_text(json.dumps({"name": "start", "doc": start}))
    archive = Archive(tmp_path, "none")
    if isinstance(found, InputError):
        with pytest.raises(InputError, match=str(found)):
            archive.documents(run)
    else:
        assert archive.documents(run)[0][1]["uid"] == found


def test_documents_from_many_threads_all_arrive_whole(tmp_path, scan):
    start, descriptor, *events, stop = scan([float(n) for n in range(400)])
    journal = Journal(tmp_path)
    journal(*start)
    journal(*descriptor)
    threads = [threading.Thread(target=lambda n=n: [journal(*e) for e in events[n::4]]) for n in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    journal(*stop)
    read = [doc for name, doc in Archive(tmp_path, "none").journal("-1") if name == "event"]
    assert sorted(read, key=lambda doc: doc["seq_num"]) == [doc for _, doc in events]


def test_a_journal_that_two_threads_wrote_over_opens_and_names_its_losses(caplog):
    """Recorded by satcurve 0.1.0 with a signal monitored."""
    campaign = read_campaign(read_documents(Path(__file__).parent.parent / "fixtures" / "holes.jsonl"))
    assert len(campaign.measurements) == len(campaign.rows("doses")) == 5
    assert "the descriptor of primary is missing; trace is missing event 4" in caplog.text


def with_hole(path, stream, number):
    lines = path.read_bytes().splitlines(keepends=True)
    items = [json.loads(line) for line in lines]
    uid = next(i["doc"]["uid"] for i in items if i["name"] == "descriptor" and i["doc"]["name"] == stream)
    index = next(
        n for n, i in enumerate(items) if i["doc"].get("descriptor") == uid and i["doc"]["seq_num"] == number
    )
    lines[index] = b"\0" * len(lines[index])
    (damaged := path.with_name(f"{stream}-{number}.damaged")).write_bytes(b"".join(lines))
    return read_campaign(read_documents(damaged))


def test_a_hole_shifts_neither_an_exclusion_nor_the_dose_spent(tmp_path, write_profile, light_fits, caplog):
    from satcurve.profiles import Session

    with Session(write_profile("ideal"), tmp_path) as session:

        def exclude_the_third(name, doc):
            if name == "event" and doc["seq_num"] == 3 and "gpc" in doc["data"]:
                session.operator.exclude(3, "the door was opened")

        session.RE(session.campaign(budget=4), exclude_the_third)
    whole, (path,) = session.agent.campaign, tmp_path.glob("runs/*.jsonl")
    first, second, _, fourth = (m.gpc for m in whole.measurements)

    without_second = with_hole(path, "primary", 2)
    assert [m.gpc for m in without_second.fitted] == [first, fourth]
    assert [fault["kind"] for fault in without_second.faults] == ["lost"]
    assert "primary is missing event 2" in caplog.text
    assert [m.gpc for m in with_hole(path, "primary", 3).fitted] == [first, second, fourth]
    for number in (1, 4):
        assert with_hole(path, "doses", number).dose_spent == whole.dose_spent


@pytest.mark.parametrize("fate", ["deleted", "moved", "back later"])
def test_a_run_outlives_a_folder_that_vanishes(tmp_path, scan, state_folder, fate):
    documents, data, away = scan([1.5], satcurve={}), tmp_path / "data", tmp_path / "away"
    journal = Journal(data)
    for document in documents[:2]:
        journal(*document)
    data.rename(away)
    for document in documents[2:]:
        with pytest.raises(RecordError, match="The run is kept in"):
            journal(*document)
    assert not data.exists()
    if fate == "deleted":
        shutil.rmtree(away)
    elif fate == "back later":
        away.rename(data)
    folder = away if fate == "moved" else data
    assert Archive(folder, "none").journal("-1") == documents
    Journal(folder).claim()
    (path,) = folder.glob("runs/*")
    assert list(read_documents(path)) == documents
    assert not list(state_folder.rglob(path.name))


def test_a_journal_that_is_deleted_is_written_again_whole(tmp_path, scan):
    documents, journal = scan(), Journal(tmp_path)
    for document in documents[:3]:
        journal(*document)
    next(tmp_path.glob("runs/*")).unlink()
    for document in documents[3:]:
        journal(*document)
    assert Archive(tmp_path, "none").journal("-1") == documents


def test_the_last_run_is_still_the_last_after_the_clock_is_set_back(tmp_path, scan):
    record(tmp_path, scan(scan_id=1, profile={}))
    later = scan(scan_id=2, profile={})
    later[0][1]["time"] -= 3600
    record(tmp_path, later)
    assert Archive(tmp_path, "none").journal("-1") == later
