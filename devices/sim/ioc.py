"""The simulated tool as an EPICS IOC: a controller that times the pulses itself, and both detectors."""

import asyncio
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from caproto import SkipWrite
from caproto.server import PVGroup, pvproperty, run

from satcurve.devices.drivers import pvs
from satcurve.devices.recipe import VALVES, Recipe
from satcurve.devices.sim.chamber import Chamber

_MOST_CYCLES = 1000


def _pv(role: str, value: Any, **options: Any) -> Any:
    return pvproperty(name=pvs.REACTOR[role], value=value, **options)


class ToolIOC(PVGroup):
    """Recipes play ``speed`` times faster than life, and timestamps follow the chamber's clock."""

    precursor_dose = _pv("precursor_dose", 0.0)
    precursor_purge = _pv("precursor_purge", 0.0)
    coreactant_dose = _pv("coreactant_dose", 0.0)
    coreactant_purge = _pv("coreactant_purge", 0.0)
    cycles = _pv("cycles", 1)
    settle = _pv("settle", 0.0)
    start = _pv("start", 0)
    abort = _pv("abort", 0)
    interlock = _pv("interlock", 1)
    busy = _pv("busy", 0, read_only=True)
    cycle_times = _pv("cycle_times", [0.0], max_length=_MOST_CYCLES + 1, read_only=True)
    precursor_valve = _pv("precursor_valve", 0, read_only=True)
    coreactant_valve = _pv("coreactant_valve", 0, read_only=True)
    recipes_started = pvproperty(name="RecipesStarted", value=0, read_only=True)
    frequency = pvproperty(name=pvs.QCM["reading"], value=0.0, read_only=True)
    crystal_ok = pvproperty(name=pvs.QCM["crystal_ok"], value=1, read_only=True)
    thickness = pvproperty(name=pvs.ELLIPSOMETER["reading"], value=0.0, read_only=True)

    def __init__(
        self, prefix: str, chamber: Chamber, studied: Any, hertz: Callable[[float], float], speed: float
    ):
        super().__init__(prefix)
        self._chamber, self._studied, self._hertz, self._speed = chamber, studied, hertz, speed
        self._epoch = time.time()
        self._playing: asyncio.Task[None] | None = None

    @start.putter
    async def _start(self, instance: Any, value: int) -> int:
        if self.busy.value or not self.interlock.value or not 0 < self.cycles.value <= _MOST_CYCLES:
            raise SkipWrite
        times = {role: float(getattr(self, role).value) for role in pvs.SETPOINTS if role != "cycles"}
        recipe = Recipe(**times, cycles=int(self.cycles.value), discard=0, studied=self._studied)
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

    async def _play(self, recipe: Recipe) -> None:
        zero, began = self._chamber.clock, time.monotonic()
        played = self._chamber.run(recipe)
        timeline: list[tuple[float, Callable[..., Any], tuple[Any, ...]]] = [
            (when, self._publish, (when, film))
            for when, film in zip(played.times, played.thickness, strict=True)
        ]
        offsets = np.cumsum([0, *(duration for _, duration in recipe.steps)])
        for count, cycle_time in enumerate(played.cycle_times, start=1):
            so_far = self._epoch + np.array(played.cycle_times[:count])
            timeline.append((cycle_time, self.cycle_times.write, (so_far,)))
        for cycle_time in played.cycle_times[:-1]:
            steps = zip(recipe.steps, offsets, strict=False)
            timeline += [
                (cycle_time + offset, self._open, (valve,)) for (valve, length), offset in steps if length
            ]
        for when, action, arguments in sorted(timeline, key=lambda entry: entry[0]):
            await asyncio.sleep(max(0, began + (when - zero) / self._speed - time.monotonic()))
            await action(*arguments)
        await self._rest()

    async def _open(self, opened: str | None) -> None:
        """Closes first, so that the two valves are never open together."""
        for valve in sorted(VALVES, key=lambda valve: valve == opened):
            await getattr(self, f"{valve}_valve").write(int(valve == opened))

    async def _rest(self) -> None:
        await self._open(None)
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
