"""Listing runs without reading them again, and without opening the catalog."""

import json
import subprocess
import sys

import pytest

from satcurve.app.cli import main
from satcurve.records import Archive, Journal, _index


def record(folder, documents):
    journal = Journal(folder)
    for document in documents:
        journal(*document)
    return documents[0][1]["uid"]


def test_a_journal_is_read_again_only_once_it_changes(tmp_path, scan, monkeypatch):
    documents, journal, digested = scan(), Journal(tmp_path), []
    archive = Archive(tmp_path, "none")

    def lines():
        return list(
            archive.digests(lambda path: digested.append(path) or path.read_text().count("\n")).values()
        )

    for document in documents[:3]:
        journal(*document)
    assert lines() == [3]
    with monkeypatch.context() as patch:
        patch.setattr(_index, "read_documents", pytest.fail)
        assert (lines(), len(digested)) == ([3], 1)
    journal(*documents[3])
    assert lines() == [4]
    digested[0].unlink()
    assert lines() == archive.journals() == []


@pytest.mark.parametrize("content", [b"", b"[]", b'{"layout": 1, "journals": 3}', b"\xff\0"])
def test_a_damaged_index_is_made_anew(tmp_path, scan, content):
    uid = record(tmp_path, scan())
    (tmp_path / "index.json").write_bytes(content)
    assert [start["uid"] for start, _ in Archive(tmp_path).journals()] == [uid]


def test_a_long_backlog_is_mentioned_and_not_copied_unasked(tmp_path, scan, capsys):
    for _ in range(21):
        record(tmp_path, scan())
    assert main(["runs", "--data", str(tmp_path)]) == 0
    assert "21 runs are not in the catalog yet; --sync" in capsys.readouterr().err
    assert not (tmp_path / "catalog").exists()


@pytest.mark.parametrize(
    ("simulated", "made", "catalog", "can_wait"),
    [
        ([True, True], False, "embedded", True),
        ([True, True], True, "embedded", True),
        ([False, True], False, "embedded", False),
        ([True], False, "http://127.0.0.1:1", False),
    ],
)
def test_only_an_embedded_catalog_that_lacks_no_real_run_can_wait(
    tmp_path, scan, simulated, made, catalog, can_wait
):
    for is_dry in simulated:
        (_, start), *rest = scan()
        record(tmp_path, [("start", {**start, "simulated": is_dry}), *rest])
    if made:
        (tmp_path / "catalog").mkdir()
    assert Archive(tmp_path, catalog).catalog_can_wait() == can_wait


@pytest.mark.slow
def test_the_commands_open_the_catalog_only_when_they_must(tmp_path):
    def satcurve(*arguments):
        script = (
            "import sys; from satcurve.app.cli import main; main(sys.argv[1:]); print('tiled' in sys.modules)"
        )
        command = [sys.executable, "-c", script, *arguments, "--data", str(tmp_path), "--json"]
        result, opened = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        return json.loads(result), opened == "True"

    live, opened = satcurve("run", "--profile", "ideal", "--budget", "4", "--no-gui")
    assert not opened
    listed, opened = satcurve("runs")
    assert not opened
    assert satcurve("replay", "-1", "--no-gui") == (live, False)
    assert satcurve("report", "-1", "--out", str(tmp_path / "a.html")) == (live, False)
    assert satcurve("replay", "-1", "--no-gui", "--catalog", "embedded") == (live, True)

    # As a folder of an earlier release, whose journal has then been lost.
    (tmp_path / "catalog" / "copied.json").unlink()
    next(tmp_path.glob("runs/*.jsonl")).unlink()
    assert satcurve("runs") == (listed, True)
    assert satcurve("replay", "-1", "--no-gui") == (live, True)
