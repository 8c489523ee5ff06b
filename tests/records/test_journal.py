import json

import numpy as np
import pytest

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
