"""The simulated tool as an EPICS IOC: a controller that times the pulses itself, and both detectors."""

import asyncio
import os
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from caproto import ChannelInteger, SkipWrite
from caproto.server import PVGroup, pvproperty, run

from satcurve.core.cycle import USUAL_CYCLE, Cycle, with_times
from satcurve.devices._feedback import THROTTLE
from satcurve.devices._support import CycleSupport
from satcurve.devices.drivers import pvs
from satcurve.devices.drivers.step_table import MOST_STEPS, Row, cycle_of, feedback_roles, valves_of
from satcurve.devices.recipe import STEPS, Recipe
from satcurve.devices.sim.chamber import Chamber
from satcurve.errors import InputError

_MOST_CYCLES = 1000
# Faster than life, a whole recipe's samples may wait to be sent.
_READING: dict[str, Any] = {"read_only": True, "max_subscription_backlog": 10_000}


def _pv(role: str, value: Any, **options: Any) -> Any:
    return pvproperty(name=(pvs.REACTOR | pvs.STEP_TABLE)[role], value=value, **options)


class ToolIOC(PVGroup):
    """Recipes play ``speed`` times faster than life, and timestamps follow the chamber's clock.

    ``like`` lends what no PV holds: the steps' names, and the dose that is studied. ``support`` describes
    the step table, which is run in place of the four usual times if the IOC has one.
    """

    precursor_dose = _pv("precursor_dose", 0.0)
    precursor_purge = _pv("precursor_purge", 0.0)
    coreactant_dose = _pv("coreactant_dose", 0.0)
    coreactant_purge = _pv("coreactant_purge", 0.0)
    step_count = _pv("step_count", 0)
    step_seconds = _pv("step_seconds", [0.0], max_length=MOST_STEPS)
    step_gap = _pv("step_gap", [0.0], max_length=MOST_STEPS)
    step_kind = _pv("step_kind", [0], max_length=MOST_STEPS)
    step_valves = _pv("step_valves", [0], max_length=MOST_STEPS)
    step_pulses = _pv("step_pulses", [0], max_length=MOST_STEPS)
    cycles = _pv("cycles", 1)
    settle = _pv("settle", 0.0)
    start = _pv("start", 0)
    abort = _pv("abort", 0)
    interlock = _pv("interlock", 1)
    busy = _pv("busy", 0, read_only=True)
    cycle_times = _pv("cycle_times", [0.0], max_length=_MOST_CYCLES + 1, read_only=True)
    recipes_started = pvproperty(name="RecipesStarted", value=0, read_only=True)
    frequency = pvproperty(name=pvs.QCM["reading"], value=0.0, **_READING)
    crystal_ok = pvproperty(name=pvs.QCM["crystal_ok"], value=1, read_only=True)
    thickness = pvproperty(name=pvs.ELLIPSOMETER["reading"], value=0.0, **_READING)

    def __init__(
        self,
        prefix: str,
        chamber: Chamber,
        like: Recipe,
        hertz: Callable[[float], float],
        speed: float,
        support: CycleSupport | None = None,
    ):
        super().__init__(prefix)
        self._chamber, self._like, self._hertz, self._speed = chamber, like, hertz, speed
        self._support = support
        self.feedback = {valve: ChannelInteger(value=0) for valve in feedback_roles(support)}
        for valve, role in feedback_roles(support).items():
            self.pvdb[prefix + pvs.reactor_suffixes(support)[role]] = self.feedback[valve]
        self._epoch = time.time()
        self._playing: asyncio.Task[None] | None = None

    @start.putter
    async def _start(self, instance: Any, value: int) -> int:
        if self.busy.value or not self.interlock.value or not 0 < self.cycles.value <= _MOST_CYCLES:
            raise SkipWrite
        try:
            settle, cycles = float(self.settle.value), int(self.cycles.value)
            recipe = Recipe(
                cycle=self._cycle(), settle=settle, cycles=cycles, discard=0, studied=self._like.studied
            )
        except InputError:
            raise SkipWrite from None
        await self.busy.write(1)
        await self.cycle_times.write([0.0])
        await self.recipes_started.write(self.recipes_started.value + 1)
        self._playing = asyncio.create_task(self._play(recipe))
        return 0

    @abort.putter
    async def _abort(self, instance: Any, value: int) -> int:
        if self._playing is not None:
            self._playing.cancel()
            await asyncio.wait([self._playing])
        await self._rest()
        return 0

    @interlock.putter
    async def _interlock(self, instance: Any, value: int) -> int:
        if not value:
            await self.abort.write(1)
        return value

    def _cycle(self) -> Cycle:
        if self._support is None:
            return with_times(USUAL_CYCLE, {role: float(getattr(self, role).value) for role in STEPS})
        columns = (np.atleast_1d(getattr(self, f"step_{field}").value).tolist() for field in Row._fields)
        rows = [Row(*row) for row in zip(*columns, strict=False)][: self.step_count.value]
        return cycle_of(rows, valves_of(self._support), self._like.sequence)

    async def _play(self, recipe: Recipe) -> None:
        zero, began = self._chamber.clock, time.monotonic()
        played = self._chamber.run(recipe)
        timeline: list[tuple[float, Callable[..., Any], tuple[Any, ...]]] = [
            (when, self._publish, (when, film))
            for when, film in zip(played.times, played.thickness, strict=True)
        ]
        for count, cycle_time in enumerate(played.cycle_times, start=1):
            so_far = self._epoch + np.array(played.cycle_times[:count])
            timeline.append((cycle_time, self.cycle_times.write, (so_far,)))
        for cycle_time in played.cycle_times[:-1]:
            for step, valves, start, seconds in recipe.timeline:
                if seconds:
                    moved = (THROTTLE,) if step.kind == "hold" else valves
                    timeline.append((cycle_time + start, self._open, (moved,)))
        for when, action, arguments in sorted(timeline, key=lambda entry: entry[0]):
            await asyncio.sleep(max(0, began + (when - zero) / self._speed - time.monotonic()))
            await action(*arguments)
        await self._rest()

    async def _open(self, opened: Sequence[str]) -> None:
        """Closes first, so that the valves of two steps are never open together."""
        for valve in sorted(self.feedback, key=lambda valve: valve in opened):
            await self.feedback[valve].write(int(valve in opened))

    async def _rest(self) -> None:
        await self._open(())
        await self._publish(self._chamber.clock + 1e-3, self._chamber.idle_reading())
        await self.busy.write(0)

    async def _publish(self, when: float, film: float) -> None:
        await self.frequency.write(self._hertz(film), timestamp=self._epoch + when)
        await self.thickness.write(film, timestamp=self._epoch + when)
        if self.crystal_ok.value and np.isnan(film):
            await self.crystal_ok.write(0)


def serve(ioc: ToolIOC, interface: str, ready: Callable[[], None]) -> None:
    """Serve on ``interface`` until interrupted. Beacons go to that address alone."""
    os.environ.update(
        EPICS_CAS_INTF_ADDR_LIST=interface,
        EPICS_CAS_BEACON_ADDR_LIST=interface,
        EPICS_CAS_AUTO_BEACON_ADDR_LIST="NO",
    )
    pvs.search_only(interface)

    async def started(async_lib: Any) -> None:
        await ioc.abort.write(1)
        ready()

    run(ioc.pvdb, interfaces=[interface], startup_hook=started)
