"""A RunEngine wired to one tool and one data folder."""

import json
import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from types import TracebackType
from typing import Any, Self

from bluesky import RunEngine
from bluesky.utils import MsgGenerator, SigintHandler

from satcurve import plans
from satcurve.agent import Agent, Campaign, read_campaign
from satcurve.errors import InputError
from satcurve.profiles._profile import Profile, load_profile
from satcurve.profiles._signals import TERMINATE, aborting_on
from satcurve.profiles._tool import build_tool, tool_name
from satcurve.records import Archive, Journal, Mirror, Publisher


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
        self.reactor, self.detector = build_tool(
            self.profile, self.profile.campaign.seed if seed is None else seed
        )
        self.agent, self.operator = Agent(), plans.Operator()
        self.archive = Archive(data, self.profile.catalog)
        self.journal = Journal(self.archive.folder, tool_name(self.profile))
        self._publisher = Publisher(self.profile.publish) if self.profile.publish else None
        self._mirror = Mirror(self.archive)
        in_main = threading.current_thread() is threading.main_thread()
        engine_options.setdefault(
            "context_managers", [SigintHandler, aborting_on(*TERMINATE)] if in_main else []
        )
        self.RE = RunEngine(scan_id_source=lambda md: self.archive.next_scan_id(), **engine_options)
        self.RE.md["profile"] = json.loads(json.dumps(asdict(self.profile)))
        self.RE.subscribe(self.journal)
        self.RE.subscribe(self._mirror)
        if self._publisher:
            self.RE.subscribe(self._publisher)

    def campaign(
        self, *, earlier: Sequence[str | int] = (), md: Mapping[str, Any] | None = None, **changes: Any
    ) -> MsgGenerator[str]:
        """Yield a campaign, with ``changes`` to the profile's settings, starting from any ``earlier`` runs."""
        return (
            yield from plans.saturation_campaign(
                self.reactor,
                self.detector,
                self.profile.settings(**changes),
                self.profile.recipe,
                earlier=[self._recorded(run) for run in earlier],
                agent=self.agent,
                operator=self.operator,
                md=md,
            )
        )

    def resume(
        self, run: str | int = -1, *, md: Mapping[str, Any] | None = None, **changes: Any
    ) -> MsgGenerator[str]:
        """Yield the rest of a recorded campaign, in a new run linked to it."""
        previous = self._recorded(run)
        for start, _ in self.archive.journals():
            if start.get("satcurve", {}).get("resumes") == previous.uid:
                raise InputError(
                    f"run {run} was already resumed by run {start['uid'][:8]}; resume that one, so no dose is repeated"
                )
        labels = {key: previous.start[key] for key in ("sample", "notes") if key in previous.start}
        shared: dict[str, Any] = {
            "agent": self.agent,
            "operator": self.operator,
            "md": labels | dict(md or {}),
        }
        return (yield from plans.adaptive_scan(self.reactor, self.detector, previous, **shared, **changes))

    @property
    def db(self) -> Any:
        """The catalog as a databroker ``Broker``, with every journal copied to it."""
        from databroker import Broker

        if self.archive.catalog is None:
            raise InputError("this profile has catalog = 'none'; set it to 'embedded' or a Tiled URL")
        self._mirror.flush()
        return Broker(self.archive.catalog.client)

    def close(self) -> None:
        """Finish copying to the catalog, and close it."""
        if self._publisher:
            self._publisher.close()
        self._mirror.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def _recorded(self, run: str | int) -> Campaign:
        campaign = read_campaign(self.archive.journal(str(run)))
        then, now = campaign.start.get("profile", {}).get("detector"), self.profile.detector
        if then and then["kind"] == now.kind and then["options"].get("density") != now.options.get("density"):
            raise InputError(
                f"run {run} assumed another film density, so its readings are on another scale; restore it"
            )
        return campaign
