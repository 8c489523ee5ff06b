"""What every growth detector does: check itself, record while a recipe runs, and report growth per cycle."""

import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from ophyd import Component, Device, Signal
from ophyd.status import Status

from satcurve.devices._deadlines import ask, hung, in_time
from satcurve.devices._growth import Growth, check_alive, measured_growth
from satcurve.devices._options import SAMPLE_PERIOD
from satcurve.devices._reactor import Completed, Reactor
from satcurve.devices.reduction import Array, Doubt, Estimate
from satcurve.errors import ToolError

_BLOCK = 128  # samples in a trace event: catalogs are slow with one event a sample, and refuse ragged arrays


class GrowthMonitor(Device):
    """Records while its reactor runs; ``trigger()`` then reduces that trace, and never doses.

    A driver implements `sample`, which is polled every ``period`` seconds, and may extend `check`.
    Each must return within the reactor's ``timeout``.
    """

    growth = Component(Signal, value=np.nan, kind="hinted")
    growth_error = Component(Signal, value=0.0)
    growth_doubts = Component(Signal, value="")  # lines of "code: message"

    unit = "Å/cycle"
    raw_unit: str
    noiseless = False  # only a simulation reads exactly the same for a whole cycle

    def __init__(self, prefix: str = "", *, reactor: Reactor, period: float = 0.5, **kwargs: Any) -> None:
        SAMPLE_PERIOD.check("period", period)
        super().__init__(prefix, **kwargs)
        self.reactor, self.period = reactor, period
        self.growth.name, self.growth_error.name = "gpc", "gpc_error"
        self.growth_doubts.name = "gpc_doubts"
        self._trace = np.empty((2, 0))
        self._completed: Completed | None = None
        self._uncollected = False
        self._doses = 0
        self._asked: float | None = None  # when the sample now awaited was asked for
        self._last_growth: Growth | None = None
        self._growth_before: Growth | None = None

    def sample(self) -> float:
        """One raw reading, or NaN."""
        raise NotImplementedError

    def thickness(self, raw: Array) -> Array:
        """In Å, from any zero."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise `ToolError` if the detector cannot measure, so that no dose is wasted on it."""
        if not any(self._is_reading(self.sample()) for _ in range(3)):
            raise ToolError(f"{self.name} gives no reading; check the detector")

    def start_recording(self) -> None:
        self._samples: list[tuple[float, float]] = []
        self._enough = threading.Event()
        self._poller = threading.Thread(target=self._poll, args=(self._samples, self._enough), daemon=True)
        self._poller.start()

    def stop_recording(self, until: float | None) -> Array:
        """Times and raw readings, shape ``(2, n)``. ``until`` is when the recipe ended, if it did."""
        self._enough.set()
        if not self._is_hung():
            self._poller.join(self.reactor.timeout)
        return np.reshape(list(self._samples), (-1, 2)).T

    def _poll(self, samples: list[tuple[float, float]], enough: threading.Event) -> None:
        while not enough.is_set():
            self._asked = time.monotonic()
            try:
                raw = float(self.sample())
                # Stamped on arrival: a slow reply stamped early would put the next dose into the end of a purge.
                samples.append((self.reactor.now(), raw))
            except Exception:
                self.log.debug("A sample was missed", exc_info=True)
            self._asked = None
            enough.wait(self.period)

    def _is_hung(self) -> bool:
        asked = self._asked
        return asked is not None and time.monotonic() > asked + self.reactor.timeout

    def _check_in_time(self) -> None:
        ask(self.check, self.reactor.timeout, f"{self.name}'s check")

    def begin(self) -> None:
        self._completed = None
        self._growth_before = self._last_growth
        self._doses += 1
        self._asked = None
        self._check_in_time()
        in_time(self.start_recording, self.reactor.timeout, f"{self.name}'s start_recording")

    def watch(self) -> None:
        if self._is_hung():
            raise hung(f"{self.name}'s sample", self.reactor.timeout)

    def end(self, completed: Completed | None) -> None:
        until = completed.cycle_times[-1] if completed else None
        allowed = 2 * self.reactor.timeout  # It may itself wait one for late samples.
        self._trace = in_time(lambda: self.stop_recording(until), allowed, f"{self.name}'s stop_recording")
        self._completed, self._uncollected = completed, True

    def stage(self) -> list[object]:
        self._check_in_time()
        staged = super().stage()
        self._doses = 0
        self.reactor.recorders.append(self)
        return staged

    def unstage(self) -> list[object]:
        if self in self.reactor.recorders:
            self.reactor.recorders.remove(self)
        return super().unstage()

    def trigger(self) -> Status:
        self.growth.put(np.nan)
        self._check_in_time()  # A detector that died on the way may have held its last value.
        growth = self._reduce()
        self.growth.put(growth.value)
        self.growth_error.put(growth.error)
        self.growth_doubts.put("\n".join(f"{code}: {message}" for code, message in growth.doubts))
        status = Status(self)
        status.set_finished()
        return status

    def _reduce(self) -> Growth:
        if self._completed is None:
            raise ToolError(f"{self.name} has seen no finished recipe; stage it and run the reactor first")
        recipe, cycle_times = self._completed
        times, raw = self._trace[0], self._without_failures(self._trace[1])
        if not self.noiseless:
            check_alive(recipe, cycle_times[0], times, raw, self.name)
        film = self.thickness(raw)
        growth = measured_growth(recipe, np.asarray(cycle_times), times, film, self.name, self._growth_before)
        self._last_growth = growth
        return growth._replace(doubts=(*growth.doubts, *self._conversion_doubts(raw, growth.steady.growth)))

    def _is_reading(self, sample: float) -> bool:
        return bool(np.isfinite(sample))

    def _without_failures(self, raw: Array) -> Array:
        """NaN for whatever this kind of instrument shows when it has no reading."""
        return raw

    def _conversion_doubts(self, raw: Array, growth: Estimate) -> list[Doubt]:
        return []

    def describe_collect(self) -> dict[str, dict[str, Any]]:
        count = {"source": self.name, "dtype": "integer", "shape": []}
        block = {"source": self.name, "dtype": "array", "dtype_numpy": "<f8", "shape": [_BLOCK]}
        return {
            "trace": {
                "trace_dose": count,
                "trace_samples": dict(count),
                "trace_time": {**block, "units": "s"},
                "trace_signal": {**block, "units": self.raw_unit},
            }
        }

    def collect_pages(self) -> Iterator[dict[str, Any]]:
        """The last recipe's raw trace, once and without NaN, in blocks padded with its last sample."""
        trace = self._trace[:, np.isfinite(self._trace[1])]
        uncollected, self._uncollected = self._uncollected, False
        if uncollected and (size := trace.shape[1]):
            times, raw = np.pad(trace, ((0, 0), (0, -size % _BLOCK)), mode="edge").reshape(2, -1, _BLOCK)
            data = {
                "trace_dose": [self._doses] * len(times),
                "trace_samples": [min(_BLOCK, size - first) for first in range(0, size, _BLOCK)],
                "trace_time": (times - times[0, 0]).round(4).tolist(),
                "trace_signal": raw.tolist(),
            }
            yield {"data": data, "timestamps": {key: [time.time()] * len(times) for key in data}}
