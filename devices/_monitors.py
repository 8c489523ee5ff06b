"""Detectors that watch the film while a recipe runs and report growth per cycle."""

import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from ophyd import Component, Device, Signal
from ophyd.status import Status

from satcurve.devices import reduction
from satcurve.devices._reactor import Completed, Reactor
from satcurve.devices.reduction import Array
from satcurve.errors import InputError, ReadingError, ToolError

_READ_SHARE = 0.3  # of the last purge; before that the dose's transient is still dying away
_BLOCK = 128  # samples in a trace event: catalogs are slow with one event a sample, and refuse ragged arrays
_QUARTZ_IMPEDANCE = 8.834e5  # sqrt(density * shear modulus) of AT-cut quartz, g / (cm² s)


def sauerbrey(crystal_frequency: float, density: float) -> float:
    """Å of film for each Hz that the crystal slows (Sauerbrey 1959); ``density`` is in g/cm³."""
    return _QUARTZ_IMPEDANCE / (2 * crystal_frequency**2) / density * 1e8


def _longest_standstill(times: Array, raw: Array) -> float:
    """The most seconds for which eight or more samples in a row were exactly equal."""
    firsts = np.flatnonzero(np.diff(raw, prepend=np.nan) != 0)
    lasts = np.append(firsts[1:], len(raw))[: len(firsts)] - 1
    return float(np.max(times[lasts] - times[firsts], where=lasts - firsts >= 7, initial=0))


class GrowthMonitor(Device):
    """Records while its reactor runs; ``trigger()`` then reduces that trace, and never doses.

    A driver implements `sample`, which is polled every ``period`` seconds, and may extend `check`.
    """

    growth = Component(Signal, value=np.nan, kind="hinted")
    growth_error = Component(Signal, value=0.0)

    unit = "Å/cycle"
    raw_unit: str
    noiseless = False  # only a simulation reads exactly the same for a whole cycle

    def __init__(self, prefix: str = "", *, reactor: Reactor, period: float = 0.5, **kwargs: Any) -> None:
        super().__init__(prefix, **kwargs)
        self.reactor, self.period = reactor, period
        self.growth.name, self.growth_error.name = "gpc", "gpc_error"
        self._trace = np.empty((2, 0))
        self._completed: Completed | None = None
        self._uncollected = False
        self._doses = 0

    def sample(self) -> float:
        """One raw reading, or NaN."""
        raise NotImplementedError

    def thickness(self, raw: Array) -> Array:
        """In Å, from any zero."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise `ToolError` if the detector cannot measure, so that no dose is wasted on it."""
        if not any(np.isfinite(self.sample()) for _ in range(3)):
            raise ToolError(f"{self.name} gives no reading; check the detector")

    def start_recording(self) -> None:
        self._samples: list[tuple[float, float]] = []
        self._enough = threading.Event()
        self._poller = threading.Thread(target=self._poll, args=(self._samples, self._enough), daemon=True)
        self._poller.start()

    def stop_recording(self, until: float | None) -> Array:
        """Times and raw readings, shape ``(2, n)``. ``until`` is when the recipe ended, if it did."""
        self._enough.set()
        self._poller.join(self.reactor.timeout)
        return np.reshape(self._samples, (-1, 2)).T

    def _poll(self, samples: list[tuple[float, float]], enough: threading.Event) -> None:
        while not enough.is_set():
            try:
                samples.append((time.time(), self.sample()))
            except Exception:
                self.log.debug("A sample was missed", exc_info=True)
            enough.wait(self.period)

    def begin(self) -> None:
        self._completed = None
        self._doses += 1
        self.check()
        self.start_recording()

    def end(self, completed: Completed | None) -> None:
        self._trace = self.stop_recording(completed.cycle_times[-1] if completed else None)
        self._completed, self._uncollected = completed, True

    def stage(self) -> list[object]:
        self.check()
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
        self.check()  # A detector that died on the way may have held its last value.
        growth = self._reduce()
        self.growth.put(growth.value)
        self.growth_error.put(growth.error)
        status = Status(self)
        status.set_finished()
        return status

    def _reduce(self) -> reduction.Estimate:
        if self._completed is None:
            raise ToolError(f"{self.name} has seen no finished recipe; stage it and run the reactor first")
        recipe, cycle_times = self._completed
        (times, raw), ends = self._trace, np.asarray(cycle_times)
        if not self.noiseless and _longest_standstill(times, raw) >= recipe.period:
            raise ReadingError(f"{self.name} held one value for a whole cycle, so it seems frozen")
        film = self.thickness(raw)
        levels = reduction.purge_levels(times, film, ends, _READ_SHARE * recipe.coreactant_purge)
        gains = np.diff(levels)[recipe.discard :]
        if np.isfinite(gains).mean() <= 0.5:
            raise ReadingError(f"{self.name} gave no reading (NaN) at the end of most purges")
        idle = times < ends[0]
        drift = reduction.drift_rate(times[idle], film[idle])
        if len(gains) == 1:  # One cycle has no scatter to give an error.
            return reduction.Estimate(float(gains[0]) - drift.value * recipe.period, 0.0)
        return reduction.steady_growth(gains, recipe.period, drift)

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


class QCM(GrowthMonitor):
    """A quartz crystal microbalance, whose samples are its frequency in Hz. ``density`` is the film's, in g/cm³."""

    raw_unit = "Hz"

    def __init__(
        self, prefix: str = "", *, density: float, crystal_frequency: float = 6e6, **kwargs: Any
    ) -> None:
        if not (density > 0 and crystal_frequency > 0):
            raise InputError("a QCM's density and crystal_frequency must be above zero")
        super().__init__(prefix, **kwargs)
        self.crystal_frequency = crystal_frequency
        self.angstrom_per_hertz = sauerbrey(crystal_frequency, density)

    def crystal_ok(self) -> bool:
        """Override this if the instrument has a crystal flag."""
        return True

    def check(self) -> None:
        if not self.crystal_ok():
            raise ToolError("the QCM crystal is dead; replace it, then resume the campaign")
        super().check()

    def thickness(self, raw: Array) -> Array:
        return (self.crystal_frequency - raw) * self.angstrom_per_hertz


class Ellipsometer(GrowthMonitor):
    """An in-situ ellipsometer, whose samples are the film's thickness in ``thickness_unit``."""

    def __init__(self, prefix: str = "", *, thickness_unit: str = "Å", **kwargs: Any) -> None:
        if thickness_unit not in ("Å", "nm"):
            raise InputError(f"thickness_unit is {thickness_unit!r}; give 'Å' or 'nm'")
        super().__init__(prefix, **kwargs)
        self.raw_unit = thickness_unit

    def thickness(self, raw: Array) -> Array:
        return raw * (10 if self.raw_unit == "nm" else 1)
