"""Tells a person, by mail or chat, that a run has ended, has faulted or is waiting for them."""

import atexit
import logging
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from typing import Any

from satcurve.agent import Agent, Assessment, Point, StreamName
from satcurve.devices import Reactor
from satcurve.errors import InputError
from satcurve.profiles._profile import Profile
from satcurve.profiles._recipients import Event, NotifySection, Recipient, deliver_to_all

logger = logging.getLogger(__name__)

_ANSWER_PATIENCE = 3.0  # seconds that a message waits for the last fit, before it gives the one before
_EXIT_PATIENCE = 10.0  # seconds after a run's end, beyond which no message keeps the process alive


def try_notifications(profile: Profile) -> list[str]:
    """Send a test message to each of the profile's URLs, and say so. Raises `InputError` if any fails."""
    if profile.notify is None:
        return []
    body = (
        f"`satcurve check` tried {Path(profile.source).name} on {socket.gethostname()}. No run has started."
    )
    failures = deliver_to_all(profile.notify, "satcurve: a test message", body)
    if causes := [f"{recipient}: {cause}" for recipient, cause in failures.items() if cause]:
        raise InputError("\n  ".join(["a test notification was not sent", *causes]))
    return [f"A test notification was sent to {', '.join(map(str, failures))}."]


class _Run:
    """One campaign's run, and the latest that is known of its answer."""

    def __init__(self, start: dict[str, Any]) -> None:
        self.start, self.uid = start, start["uid"]
        self.has_dosed = False
        self.assessment: Assessment | None = None
        self.assessed_to_the_end = threading.Event()

    def title(self, news: str) -> str:
        kind = "SIMULATED run (no real tool)" if self.start.get("simulated") else "run"
        sample = f" on {self.start['sample']}" if self.start.get("sample") else ""
        return " ".join(f"satcurve {kind} {self.uid[:8]}{sample} {news}".split())

    def answer(self) -> list[str]:
        from satcurve.app.views import wording

        if self.assessment is None or not self.assessment.summary["n_measurements"]:
            return []
        return wording.answer(self.assessment.summary)


class Notifier:
    """A document callback that neither raises nor waits. Subscribe it before any that may raise."""

    def __init__(self, section: NotifySection, agent: Agent, reactor: Reactor, folder: Path) -> None:
        self._section, self._reactor = section, reactor
        self._place = f"On {socket.gethostname()}, in {folder}."
        self._run: _Run | None = None
        self._sending: dict[
            threading.Thread, float
        ] = {}  # each with the time up to which an exit waits for it
        agent.subscribe(self._hear)
        atexit.register(self.close)

    def __call__(self, name: str, doc: Any) -> None:
        if name == "start" and "satcurve" in doc:
            self._run = _Run(doc)
            for recipient in self._section.recipients:
                _in_background(partial(_vet, recipient))
        elif (run := self._run) and doc.get("run_start") == run.uid:
            if name == "descriptor":
                run.has_dosed |= doc.get("name") == StreamName.DOSES
            elif name == "stop":
                self._ended(run, doc["exit_status"], doc.get("reason", ""))

    def waiting(self, point: Point, answered: Future[None]) -> None:
        """For `Operator.on_proposal`."""

        def call_if_unanswered(run: _Run) -> None:
            if wait([answered], self._section.wait_after).not_done:
                values = ", ".join(f"{name} = {value:.4g}" for name, value in point.items())
                news = f"Nothing is dosed until you approve or change the next measurement: {values}."
                self._tell("wait", run, "is waiting for you", [news])

        if self._run:
            _in_background(partial(call_if_unanswered, self._run))

    def last_word(self, fault: str) -> None:
        """The process is about to be ended. Tell of any ``fault``, and let what is on its way leave."""
        if fault and self._run:
            self._tell("fault", self._run, "stopped with a FAULT", [fault])
        self._flush()

    def close(self) -> None:
        atexit.unregister(self.close)
        self._flush()

    def _hear(self, assessment: Assessment) -> None:
        if (run := self._run) and assessment.campaign.uid == run.uid:
            run.assessment = assessment
            if assessment.final:
                run.assessed_to_the_end.set()
            else:
                run.assessed_to_the_end.clear()

    def _ended(self, run: _Run, status: str, reason: str) -> None:
        details = [f"Cause: {reason}"] if reason else []
        if not (shut := self._reactor.confirmed_shut):
            details.append("The valves are NOT confirmed shut. Check the tool by hand.")
        elif run.has_dosed:
            details.append("The valves are confirmed shut.")
        if status == "fail" or not shut:
            self._tell("fault", run, "stopped with a FAULT", details, _ANSWER_PATIENCE)
        elif status == "abort":
            self._tell("end", run, "was interrupted", details, _ANSWER_PATIENCE)
        else:
            self._tell("end", run, "has ended", [], _ANSWER_PATIENCE)

    def _tell(self, event: Event, run: _Run, news: str, details: list[str], patience: float = 0.0) -> None:
        def send(recipient: Recipient) -> None:
            run.assessed_to_the_end.wait(patience)
            answer = run.answer()
            if answer and not run.assessed_to_the_end.is_set():
                answer.insert(0, "The answer so far, which is provisional:")
            # The title again, since some services show none.
            paragraphs = [[f"{run.title(news)}.", *details], answer, [self._place]]
            body = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
            if failure := recipient.deliver(run.title(news), body):
                logger.warning("The notification to %s was not sent: %s.", recipient, failure)

        if event in self._section.events:
            for recipient in self._section.recipients:
                if thread := _in_background(partial(send, recipient)):
                    self._sending[thread] = time.monotonic() + _EXIT_PATIENCE

    def _flush(self) -> None:
        sending, self._sending = self._sending, {}
        for thread, deadline in list(sending.items()):
            thread.join(max(deadline - time.monotonic(), 0))
        if any(thread.is_alive() for thread in sending):
            logger.warning("A notification is still on its way, and may not arrive.")


def _vet(recipient: Recipient) -> None:
    """As the run starts, while somebody may still be watching."""
    if failure := recipient.deliver():
        logger.warning("No notification will reach %s: %s.", recipient, failure)


def _in_background(job: Callable[[], None]) -> threading.Thread | None:
    thread = threading.Thread(target=job, name="satcurve-notify", daemon=True)
    try:
        thread.start()
    except RuntimeError:  # Python is shutting down.
        return None
    return thread
