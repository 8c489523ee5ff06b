import json
import math
import pickle
from pathlib import Path

import msgpack
import msgpack_numpy
import numpy as np
import pytest
from bluesky import RunEngine
from bluesky.plans import list_scan
from event_model import DocumentNames, compose_run, pack_event_page, schema_validators
from ophyd.sim import SynAxis, SynSignal

from satcurve.agent import read_campaign, replay
from satcurve.app.cli import main
from satcurve.app.readers.runs import as_campaign, follow, load_documents
from satcurve.errors import InputError, RecordError
from satcurve.records import Journal

pytestmark = pytest.mark.usefixtures("light_fits")

PULSES = [0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.5, 4.0]
ROWS = [{"t": 0.1, "m": 1.0}, {"t": 0.5, "m": 2.0}, {"t": 2.0, "m": 3.0}]


def foreign(rows=ROWS, stream="primary", **units):
    """A run with a baseline stream beside ``rows``."""
    run = compose_run(metadata={"scan_id": 4})
    documents = [("start", run.start_doc)]
    for name, events in {"baseline": [{"pressure": 0.2}], stream: rows}.items():
        keys = {
            key: {"source": "", "dtype": "number", "shape": [], "units": units.get(key)} for key in events[0]
        }
        bundle = run.compose_descriptor(name=name, data_keys=keys)
        documents.append(("descriptor", bundle.descriptor_doc))
        for data in events:
            stamps = dict.fromkeys(data, 0.0)
            documents.append(("event", bundle.compose_event(data=data, timestamps=stamps, validate=False)))
    return [*documents, ("stop", run.compose_stop())]


def points(documents, **options):
    campaign = read_campaign(as_campaign(documents, "t", "m", **options))
    return [{"t": m.pulse_time, "m": m.gpc} for m in campaign.fitted]


def write_msgpack(path, documents):
    path.write_bytes(b"".join(msgpack.packb(pair, default=msgpack_numpy.encode) for pair in documents))
    return str(path)


def test_a_list_scan_replays_from_a_suitcase_file(tmp_path, capsys):
    valve = SynAxis(name="valve")
    growth = SynSignal(lambda: 1.1 * (1 - math.exp(-valve.position / 0.3)), name="growth")
    path = tmp_path / "scan.jsonl"
    with path.open("w") as file:
        (uid,) = RunEngine(context_managers=[])(
            list_scan([growth], valve, PULSES), lambda name, doc: print(json.dumps([name, doc]), file=file)
        )
    assert main(["replay", str(path), "--json"]) == 1
    keys = capsys.readouterr().err.partition("primary: ")[2]
    assert set(keys.strip().split(", ")) == {"growth", "valve", "valve_setpoint"}
    assert main(["replay", str(path), "--x", "valve", "--y", "growth", "--json"]) == 0
    output = capsys.readouterr()
    summary = json.loads(output.out)
    assert (summary["uid"], summary["verdict"], summary["window"]) == (uid, "saturated", [0.05, 4.0])
    assert summary["saturation_time"]["median"] == pytest.approx(0.3 * math.log(20), rel=0.2)
    assert "taken to be in seconds" in output.err


def test_the_retold_documents_are_valid_and_pass_through_unchanged():
    documents = as_campaign(foreign([*ROWS, {"t": 1.0, "m": None}]), "t", "m")
    for name, doc in documents:
        schema_validators[DocumentNames(name)].validate(doc)
    assert as_campaign(documents) == as_campaign(documents, "pulse_time", "gpc") == documents


@pytest.mark.parametrize(
    ("unit", "kept", "window"),
    [("ms", "s", (1e-4, 2e-3)), ("min", "s", (6, 120)), ("Torr", "Torr", (0.1, 2))],
)
def test_units_come_from_the_descriptor(unit, kept, window):
    campaign = read_campaign(as_campaign(foreign(t=unit, m="ng/cm²"), "t", "m"))
    assert (campaign.x_unit, campaign.y_unit) == (kept, "ng/cm²")
    assert campaign.settings.window == pytest.approx(window)


def test_satcurves_keys_and_the_error_beside_them_need_no_naming():
    rows = [{"pulse_time": row["t"], "gpc": row["m"], "gpc_error": row["m"] / 4} for row in ROWS]
    assert [m.error for m in read_campaign(as_campaign(foreign(rows))).fitted] == [0.25, 0.5, 0.75]


def test_unusable_events_are_named_in_the_answer():
    bad = [{"t": 1.0, "m": math.nan}, {"t": 1.0}, {"t": math.nan, "m": 1.0}, {"t": -1.0, "m": 1.0}]
    summary = replay(as_campaign(foreign(ROWS + bad), "t", "m")).assessment.summary
    assert summary["n_measurements"] == 3
    assert [warning["message"] for warning in summary["warnings"] if warning["code"] == "bad_reading"] == [
        "At 1 s: m is nan in event 4, which was not fitted.",
        "At 1 s: m is missing in event 5, which was not fitted.",
        "t is nan in event 6, which was not fitted.",
        "t is -1.0 in event 7, which was not fitted.",
    ]


def test_a_repeated_sequence_number_counts_once(caplog):
    documents = foreign()
    documents.insert(-1, ("event", {**documents[-2][1], "data": {"t": 2.0, "m": 9.0}}))
    assert points(documents) == ROWS
    assert "repeat a sequence number" in caplog.text


def test_a_run_without_a_stop_replays():
    assert replay(as_campaign(foreign()[:-1], "t", "m")).assessment.summary["n_measurements"] == 3


def test_another_stream_is_offered_and_can_be_chosen():
    documents = foreign(stream="growth")
    with pytest.raises(InputError, match=r"--stream(?s:.*)baseline: pressure\n  growth: t, m"):
        points(documents)
    assert points(documents, stream="growth") == ROWS


def test_one_pulse_needs_a_window():
    documents = foreign([{"t": 0.0, "m": 0.0}, ROWS[0]])
    with pytest.raises(InputError, match="--window"):
        points(documents)
    assert len(points(documents, window=(0.01, 1))) == 2


def test_the_last_of_several_runs_is_used(caplog):
    assert points(foreign() + foreign(ROWS[:2])) == ROWS[:2]
    assert "hold 2 runs" in caplog.text


@pytest.mark.parametrize(
    ("documents", "error", "message"),
    [
        (foreign()[1:], InputError, "no start document"),
        (foreign()[:1], InputError, "recorded no numbers"),
        (foreign([{"t": 1.0, "m": None}]), InputError, "numbers for both"),
        ([*foreign(), ("event", {})], RecordError, "event model"),
    ],
)
def test_a_run_with_nothing_to_fit_is_refused(documents, error, message):
    with pytest.raises(error, match=message):
        points(documents)


def test_a_msgpack_file_of_event_pages_and_numpy_values(tmp_path, caplog):
    documents = foreign()
    page = pack_event_page(*(doc for _, doc in documents[-4:-1]))
    page["data"] = {"t": np.array(page["data"]["t"]), "m": [np.float32(m) for m in page["data"]["m"]]}
    path = tmp_path / "run.msgpack"
    assert (
        points(load_documents(write_msgpack(path, [*documents[:-4], ("event_page", page), documents[-1]])))
        == ROWS
    )
    assert "incomplete" not in caplog.text
    path.write_bytes(path.read_bytes()[:-5])
    assert points(load_documents(str(path))) == ROWS
    assert "incomplete" in caplog.text


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    touch = Touch(tmp_path / "unpickled")
    path = write_msgpack(tmp_path / "run.msgpack", foreign([*ROWS, {"t": 1.0, "m": np.array([touch])}]))
    assert points(load_documents(path)) == ROWS
    for name in ("run.pkl", "pickled.msgpack"):
        (tmp_path / name).write_bytes(pickle.dumps(touch))
        with pytest.raises(RecordError):
            load_documents(str(tmp_path / name))
    assert not touch.path.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["lost.jsonl"], "cannot read lost.jsonl"),
        (["http://127.0.0.1:1/run?api_key=hush"], "TILED_API_KEY"),
        (["-1", "--catalog", "http://me:hush@127.0.0.1:1"], "TILED_API_KEY"),
        (["http://127.0.0.1:1"], "names a server and no run"),
        (["-1", "--catalog", "no-such-profile"], "no databroker profile"),
    ],
)
def test_a_bad_source_is_explained(arguments, message, capsys):
    assert main(["replay", *arguments, "--no-gui"]) == 1
    error = capsys.readouterr().err
    assert message in error
    assert "hush" not in error


def live():
    """The documents of a campaign: start, descriptor, three events, stop."""
    *documents, (_, stop) = as_campaign(foreign(t="s"), "t", "m")
    return [*documents, ("stop", {**stop, "num_events": {"primary": 3}})]


@pytest.mark.parametrize("joined", range(6))
def test_a_late_listener_catches_up_from_the_journal(tmp_path, caplog, joined):
    documents, journal = live(), Journal(tmp_path)

    def sent():
        for number, document in enumerate(documents):
            journal(*document)
            if number >= joined:
                yield document

    heard = list(follow(sent(), str(tmp_path)))
    assert [pair for pair in heard if pair[0] != "descriptor"] == [documents[0], *documents[2:]]
    assert read_campaign(heard) == read_campaign(documents)
    assert not caplog.text


def test_without_the_journal_a_late_listener_is_told_and_gets_the_next_run(tmp_path, caplog):
    second = live()
    assert list(follow(live()[2:] + second, str(tmp_path))) == second
    assert caplog.text.count("keeps no history") == 1


def test_lost_events_are_counted(tmp_path, caplog):
    documents = live()
    del documents[3]
    assert list(follow(documents, str(tmp_path))) == documents
    assert "1 of the run's events never arrived" in caplog.text


def test_other_traffic_does_not_disturb_a_campaign(tmp_path, caplog):
    documents = live()
    noise = [
        *foreign(),
        ("event", {}),
        ("start", {"uid": "later", "satcurve": {"format": 99}}),
        ("datum", {}),
    ]
    assert list(follow(documents[:3] + noise + documents[3:], str(tmp_path))) == documents
    assert all(note in caplog.text for note in ("not a campaign", "not well-formed", "upgrade satcurve"))
