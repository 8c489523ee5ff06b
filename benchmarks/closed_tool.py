"""A closed tool with a QCM beside it: a typed batch goes in, and the QCM's own log comes out.

It shares no code with the simulated chamber, or with the reading of logs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from satcurve.agent.inference.basis import Array

_TICKS = 4  # of the physics, to a sample
_HERTZ, _NG_PER_HERTZ, _NG_PER_NM = 5_987_654.3, 12.32, 300.0  # a 6 MHz crystal, and a film of 3 g/cm³


class Block(NamedTuple):
    """``lines`` are a cycle's: whether each is a pulse, and its seconds. ``growth`` is the steady one, in ng/cm²."""

    lines: Sequence[tuple[bool, float]]
    cycles: int
    growth: float
    gap: float  # the idle seconds that follow


@dataclass(frozen=True)
class Tool:
    """Masses are in ng/cm², and times in seconds."""

    sample_period: float = 0.5
    lag: float = 0.15  # added to every line, on average
    jitter: float = 0.02  # either way, evenly
    slow: float = 0.0  # the share by which every line is longer
    noise: float = 0.6
    drift: float = 0.01  # a second
    swell: float = 0.0  # the size of a swing in the room's temperature, which takes an hour
    first_share: float = 1.1  # of a cycle's mass, that its first dose brings. The others bring the rest.
    heat: float = 0.0  # what a pulse adds for a while
    cooling: float = 3.0
    memory: float = 0.0  # cycles, for which growth remembers the block before, or the bare crystal
    dropped: float = 0.0  # the share of samples that are missing; a fifth as many are spikes
    lead: float = 120.0  # idle, before the batch
    tail: float = 120.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, plateau: float) -> "Tool":
        """One with every artefact, each up to the worst that is to be borne, for films of this growth per cycle."""
        lag, slow = (rng.uniform(0, 0.2), 0.0) if rng.random() < 0.7 else (0.0, rng.uniform(0, 0.01))
        return cls(
            sample_period=rng.choice([0.1, 0.25, 0.5, 1.0]),
            lag=lag,
            jitter=rng.uniform(0, min(lag, 0.2 - lag, 0.05)),
            slow=slow,
            noise=plateau * rng.uniform(0.005, 0.03),
            drift=plateau * rng.uniform(-5e-4, 5e-4),
            swell=plateau * rng.uniform(0, 0.05),
            first_share=rng.uniform(0.6, 1.2),
            heat=plateau * rng.uniform(-0.2, 0.2),
            cooling=rng.uniform(0.5, 5),
            memory=rng.uniform(0, 0.7),
            dropped=rng.uniform(0, 0.02),
            lead=rng.uniform(30, 600),
            tail=rng.uniform(30, 600),
        )

    def run(self, batch: Sequence[Block], rng: np.random.Generator) -> tuple[Array, Array]:
        """The times of the QCM's samples, and their masses."""
        starts, lengths, masses, ends = np.array(list(self._pulses(batch, rng))).T
        tick = self.sample_period / _TICKS
        times = np.arange(0, ends[-1] + self.tail, tick)
        # Each pulse brings its mass in three parts, ever more slowly.
        arrivals = starts + np.outer([0.02, 0.15, 0.5], lengths)
        parts = np.outer([0.6, 0.3, 0.1], masses)
        film = np.bincount(np.ceil(arrivals.ravel() / tick).astype(int), parts.ravel(), times.size + 1)
        pulses = np.bincount(np.ceil(arrivals[0] / tick).astype(int), lengths > 0, times.size + 1)
        heat = self.heat * lfilter([1], [1, -np.exp(-tick / self.cooling)], pulses)
        room = self.drift * times + self.swell * np.sin(2 * np.pi * (times / 3600 + rng.random()))
        mass = ((film.cumsum() + heat)[: times.size] + room)[::_TICKS]
        mass += rng.normal(0, self.noise, mass.size)
        mass += (rng.random(mass.size) < self.dropped / 5) * rng.normal(0, 50 * self.noise, mass.size)
        kept = rng.random(mass.size) >= self.dropped
        return times[::_TICKS][kept], mass[kept]

    def _pulses(
        self, batch: Sequence[Block], rng: np.random.Generator
    ) -> Iterator[tuple[float, float, float, float]]:
        """When each begins, its length, the mass that it brings, and when its block will have ended."""
        now, growth = self.lead, 0.0
        kept = np.exp(-1 / self.memory) if self.memory else 0.0
        for block in batch:
            is_pulse, typed = np.array(block.lines).T
            seconds = typed * (1 + self.slow) + self.lag
            seconds = seconds + rng.uniform(-self.jitter, self.jitter, (block.cycles, typed.size))
            starts = now + seconds.cumsum().reshape(seconds.shape) - seconds
            now += seconds.sum()
            places = np.flatnonzero(is_pulse)
            others = np.full(places.size - 1, (1 - self.first_share) / max(places.size - 1, 1))
            for cycle in starts:
                growth = block.growth + kept * (growth - block.growth)
                for place, share in zip(places, [1 - others.sum(), *others], strict=True):
                    yield cycle[place], typed[place], share * growth, now
            now += block.gap * (1 + self.slow) + self.lag


def as_text(times: Array, mass: Array, reports: str = "mass") -> str:
    """The log, with a column of ``"mass"``, ``"frequency"`` or ``"thickness"``."""
    heading, values = {
        "mass": ("Mass (ng/cm2)", mass),
        "frequency": ("Frequency (Hz)", _HERTZ - mass / _NG_PER_HERTZ),
        "thickness": ("Thickness (nm)", mass / _NG_PER_NM),
    }[reports]
    rows = (
        f"{time:.2f}\t{value:.5f}\t97" for time, value in zip(times.tolist(), values.tolist(), strict=True)
    )
    return "\r\n".join(["Crystal monitor log", f"Time (s)\t{heading}\tLife (%)", *rows, "Stopped", ""])
