"""A RunEngine wired to one tool and one data folder."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from types import TracebackType
from typing import Any, Self

from bluesky import RunEngine
from bluesky.utils import MsgGenerator, SigintHandler

from satcurve import plans
from satcurve.agent import Agent, Campaign, read_campaign
from satcurve.errors import InputError, ToolError
from satcurve.profiles import _changes
from satcurve.profiles._addresses import instruments
from satcurve.profiles._notifier import Notifier
from satcurve.profiles._profile import Profile, load_profile
from satcurve.profiles._signals import TERMINATE, PollingTask, aborting_on, with_abort_reasons
from satcurve.profiles._tool import build_condition, build_tool
from satcurve.profiles._windows import KeepAwake
from satcurve.records import Archive, Journal, Mirror, Publisher

logger = logging.getLogger(__name__)


class Session:
    """``RE`` with the journal and catalog subscribed, the profile's devices, an agent and an operator.

    ``seed`` is for a simulated chamber; ``engine_options`` go to the RunEngine.
    """

    def __init__(
        self,
        profile: Profile | str | os.PathLike[str] = "qcm",
        data: str | os.PathLike[str] | None = None,
        seed: int | Sequence[int] | None = None,
        **engine_options: Any,
    ) -> None:
        self.profile = profile if isinstance(profile, Profile) else load_profile(profile)
        if seed is None:
            seed = self.profile.campaign.seed
        self.reactor, self.detector = build_tool(self.profile, seed)
        self.condition = build_condition(self.profile, self.reactor)
        self.agent, self.operator = Agent(), plans.Operator()
        self.archive = Archive(data, self.profile.catalog)
        self.journal = Journal(self.archive.folder, lambda: instruments(self.profile))
        self._publisher = Publisher(self.profile.publish) if self.profile.publish else None
        self.mirror = Mirror(self.archive)
        self._noted: set[tuple[str | None, str]] = set()
        self._notifier = None
        if self.profile.notify:
            self._notifier = Notifier(self.profile.notify, self.agent, self.reactor, self.archive.folder)
            self.operator.on_proposal = self._notifier.waiting
        in_main = threading.current_thread() is threading.main_thread()
        managers = [SigintHandler, self.stopping_on(*TERMINATE)]
        engine_options.setdefault("context_managers", managers if in_main else [])
        engine_options.setdefault("during_task", PollingTask())
        self.RE = RunEngine(scan_id_source=lambda md: self.archive.next_scan_id(), **engine_options)
        self.RE.preprocessors = [*self.RE.preprocessors, partial(with_abort_reasons, self.RE)]
        self.RE.md["profile"] = _changes.as_table(self.profile.without_secrets())
        # These two cannot fail, and must hear of a run's end even if the journal cannot write it.
        self.RE.subscribe(KeepAwake())
        if self._notifier:
            self.RE.subscribe(self._notifier)
        self.RE.subscribe(self.journal)
        self.RE.subscribe(self.mirror)
        if self._publisher:
            self.RE.subscribe(self._publisher)

    def campaign(
        self, *, earlier: Sequence[str | int] = (), md: Mapping[str, Any] | None = None, **changes: Any
    ) -> MsgGenerator[str]:
        """Yield a campaign, with ``changes`` to the profile's settings, starting from any ``earlier`` runs."""
        plan = plans.saturation_campaign(
            self.reactor,
            self.detector,
            self.profile.settings(**changes),
            self.profile.recipe,
            condition=self.condition,
            earlier=[self._recorded(run) for run in earlier],
            agent=self.agent,
            operator=self.operator,
            md=md,
        )
        return (yield from plan)

    def resume(
        self, run: str | int = -1, *, md: Mapping[str, Any] | None = None, **changes: Any
    ) -> MsgGenerator[str]:
        """Yield the rest of a recorded campaign, in a new run linked to it."""
        previous = self.check_resume(run, **changes)
        labels = {key: previous.start[key] for key in ("sample", "notes") if key in previous.start}
        # Changed here, since a surface's setting `condition` has the name of the plan's positioner.
        changed = replace(previous, settings=previous.settings.changed(**changes))
        plan = plans.adaptive_scan(
            self.reactor,
            self.detector,
            changed,
            condition=self.condition,
            agent=self.agent,
            operator=self.operator,
            md={
                "profile": _changes.as_resumed(self.profile.without_secrets(), previous),
                **labels,
                **(md or {}),
            },
        )
        return (yield from plan)

    def check_resume(self, run: str | int = -1, **changes: Any) -> Campaign:
        """The campaign that `resume` would carry on, if it may. Logs how the profile has changed since."""
        previous = self._recorded(run)
        for start, _ in self.archive.journals():
            if start.get("satcurve", {}).get("resumes") == previous.uid:
                raise InputError(
                    f"run {run} was already resumed by run {start['uid'][:8]}; resume that one, so no dose is repeated"
                )
        for note in _changes.differences(previous, self.profile.without_secrets(), self.detector, changes):
            if (previous.uid, note) not in self._noted:
                self._noted.add((previous.uid, note))
                logger.warning("%s", note)
        return previous

    def stopping_on(self, *signals: signal.Signals) -> Callable[[RunEngine], AbstractContextManager[None]]:
        """One of ``RE.context_managers``, with which each of these signals stops this session's tool."""
        last_word = self._notifier.last_word if self._notifier else None
        return aborting_on(*signals, reactor=self.reactor, condition=self.condition, last_word=last_word)

    @property
    def db(self) -> Any:
        """The catalog as a databroker ``Broker``, with every journal copied to it."""
        from databroker import Broker

        if self.archive.catalog is None:
            raise InputError("this profile has catalog = 'none'; set it to 'embedded' or a Tiled URL")
        self.mirror.flush()
        return Broker(self.archive.catalog.client)

    def close(self) -> None:
        """Abort a run that was left paused, finish copying to the catalog, and let notifications leave."""
        if self.RE.state == "paused":
            self._abandon()
        if self._publisher:
            self._publisher.close()
        self.mirror.close()
        if self._notifier:
            self._notifier.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def _recorded(self, run: str | int) -> Campaign:
        documents = self.archive.journal(str(run))
        campaign = read_campaign(documents)
        _changes.check_old_crystal(campaign, documents)
        _changes.check_scale(campaign, self.profile.without_secrets(), self.detector)
        return campaign

    def _abandon(self) -> None:
        """A pause leaves the controller running, and a finished dose unread."""
        try:
            self.reactor.lock_out()
        except ToolError as error:
            logger.error("%s", error)
        with suppress(Exception):  # As Python exits the agent can take no more work; the journal comes first.
            self.RE.abort("the session was closed")
