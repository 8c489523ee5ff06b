"""Notifications, through Apprise itself, to a server on loopback."""

import json
import logging
import queue
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from satcurve.app.cli import main
from satcurve.errors import InputError, RecordError
from satcurve.profiles import Session, _notifier, load_profile, try_notifications
from satcurve.profiles._recipients import Recipient

SECRET = "s3cret-t0ken"  # as in the service's URLs


@pytest.fixture
def notifying(write_profile):
    def write(*urls, keys="", edits=()):
        table = f"[notify]\nurls = {json.dumps(urls)}\n{keys}\n[limits]"
        return write_profile("ideal", ("[limits]", table), *edits)

    return write


@pytest.fixture
def sent(monkeypatch, light_fits):
    """The ``(title, body)`` of each message, with no process started to send it."""
    messages = queue.Queue()
    monkeypatch.setattr(Recipient, "deliver", lambda _, *message: message and messages.put(message))
    monkeypatch.setattr(_notifier, "_ANSWER_PATIENCE", 0.1)
    return messages


@pytest.mark.slow
def test_a_fault_is_told_with_its_cause_and_no_secret_is_kept(
    service, notifying, tmp_path, monkeypatch, capsys, caplog, light_fits
):
    monkeypatch.setenv("CHAT", service.url("ok"))
    caplog.set_level(logging.DEBUG)
    dying = [("growth_noise", "empty_after.precursor = 4\ngrowth_noise")]
    profile, data = notifying("${CHAT}", service.url("refuse"), edits=dying), tmp_path / "data"
    monkeypatch.setattr(_notifier, "_EXIT_PATIENCE", 60.0)
    assert main(["run", "--profile", str(profile), "--data", str(data), "--json", "--sample", "Si 7"]) == 1
    printed = capsys.readouterr()
    fault, message = json.loads(printed.out), service.messages.get_nowait()
    assert (
        message["title"]
        == f"satcurve SIMULATED run (no real tool) {fault['uid'][:8]} on Si 7 stopped with a FAULT"
    )
    assert fault["cause"].startswith("nothing grows")
    assert f"Cause: {fault['cause']}" in message["message"]
    assert "The valves are confirmed shut." in message["message"]
    assert "URL 2 (json) was not sent: the service answered with HTTP status 401" in printed.err

    stored = "".join(path.read_text(encoding="utf-8") for path in data.rglob("*") if path.is_file())
    assert SECRET not in stored + printed.out + printed.err + caplog.text + repr(load_profile(profile))


def test_an_end_is_told_with_the_answer_and_a_resume_compares_no_urls(
    notifying, sent, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(_notifier, "_ANSWER_PATIENCE", 9.0)
    with Session(notifying(f"json://old/{SECRET}"), tmp_path) as session:
        session.RE(session.campaign(budget=2))
    with Session(notifying(f"json://new/{SECRET}"), tmp_path) as session:
        session.RE(session.resume(-1, budget=3))
    (_, _), (title, body) = sent.queue
    assert title.endswith("has ended")
    assert "the budget is used" in body
    assert "In the profile" not in caplog.text
    assert all(SECRET not in path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.jsonl"))


def test_only_a_question_that_stands_is_told(notifying, sent, tmp_path):
    with Session(notifying("json://x", keys='events = ["wait"]\nwait_after = 1'), tmp_path) as session:
        answers = iter([lambda pulse: pulse, lambda pulse: told.append(sent.get(timeout=60))])
        told, session.operator.ask = [], lambda pulse: next(answers)(pulse)
        session.RE(session.campaign())
    ((title, body),) = told
    assert title.endswith("is waiting for you")
    assert "pulse_time = " in body
    assert sent.empty()


def test_a_journal_that_cannot_be_written_is_told(notifying, sent, tmp_path):
    def lose_the_folder(name, doc):
        if not (tmp_path / "away").exists():
            (tmp_path / "runs").rename(tmp_path / "away")

    with Session(notifying("json://x"), tmp_path) as session, pytest.raises(RecordError):
        session.RE(session.campaign(), {"event": lose_the_folder})
    assert "Cause: cannot write the journal" in sent.get(timeout=60)[1]


def test_valves_that_are_not_confirmed_shut_are_a_fault(notifying, sent, tmp_path):
    with Session(notifying("json://x", keys='events = ["fault"]'), tmp_path) as session:
        session.reactor.timeout, session.reactor.close_valves = 0.2, lambda: 1 / 0
        with pytest.raises(Exception, match="could not be confirmed"):
            session.RE(session.campaign(budget=1))
    assert "NOT confirmed shut" in sent.get(timeout=60)[1]


def test_a_test_message_names_each_url_that_fails(service, notifying, monkeypatch):
    monkeypatch.delenv("UNSET", raising=False)
    profile = load_profile(notifying(service.url("ok"), f"nonsense://{SECRET}", "$UNSET"))
    with pytest.raises(
        InputError, match=r"(?s)URL 2 \(nonsense\): Apprise does not.*URL 3.*UNSET is not set"
    ) as caught:
        try_notifications(profile)
    assert SECRET not in str(caught.value)
    assert "URL 1" not in str(caught.value)
    assert service.messages.get_nowait()["title"] == "satcurve: a test message"
    assert try_notifications(replace(profile, notify=None)) == []


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f'notify = "json://{SECRET}"', "notify: input should be"),
        (f'notify.urls = "{SECRET}"', "notify.urls: input should be"),
        (f'notify.urls = ["{SECRET}"]', "entry 1 of urls is no URL"),
        (f'notify.url = ["json://{SECRET}"]', "did you mean urls"),
        (f'notify = {{urls = ["json://x"], events = ["{SECRET}"]}}', "'end', 'fault' or 'wait'"),
        (f'notify.urls = ["json://{SECRET}]', "not valid TOML"),
        (f'publish = ["json://{SECRET}"]', "publish: input should be"),
    ],
)
def test_a_bad_table_is_explained_without_quoting_it(write_profile, table, message):
    with pytest.raises(InputError, match=message) as caught:
        load_profile(write_profile("ideal", ("format = 1", f"{table}\nformat = 1")))
    assert SECRET not in str(caught.value)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="another process cannot send SIGTERM there")
def test_a_service_that_hangs_holds_up_neither_a_stop_nor_another_message(service, notifying, tmp_path):
    slow = [('[reactor]\ndriver = "simulated"', '[reactor]\ndriver = "simulated"\noptions.pace = 600.0')]
    profile = notifying(service.url("hang"), service.url("ok"), edits=slow)
    script = (
        "import sys; from satcurve.profiles import Session; session = Session(*sys.argv[1:]);"
        "assert 'apprise' not in sys.modules;"
        "session.RE(session.campaign(), {'all': lambda name, doc: print(name, doc.get('name'), flush=True)})"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, profile, tmp_path], stdout=subprocess.PIPE
    ) as process:
        assert any(b"doses" in line for line in process.stdout)
        process.terminate()
        assert any(line.startswith(b"stop") for line in process.stdout)
        stopped = time.monotonic()
        process.communicate()
    assert process.returncode == 143
    assert time.monotonic() - stopped < 25  # The service is given 55 s.
    assert "was interrupted.\nCause: SIGTERM" in service.messages.get(timeout=60)["message"]
