"""The next points: when to leave a condition, where to go, and which pulse to try there."""

from collections.abc import Callable, Sequence

import numpy as np

from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference.data import rounded
from satcurve.agent.learning import step_down
from satcurve.agent.studies.surface._acquisition import Prospects
from satcurve.agent.studies.surface._posterior import SurfacePosterior
from satcurve.agent.studies.surface._route import LEAST_STAY, Route
from satcurve.agent.studies.surface._settings import SurfaceSettings

Pair = tuple[float, float]  # a pulse and a condition

_DESTINATIONS = 21
_READING_TIME = 600.0  # s, where no tool or setting gives it


def survey_left(settings: SurfaceSettings, made: Sequence[Pair]) -> list[Pair]:
    """The longest pulse, which sets the scale, and one step down, where the tool is or the sweep begins."""
    route = Route(settings, [c for _, c in made])
    longest = settings.domain.longest
    pulses = [longest, settings.allowed(longest * step_down(settings.domain))]
    for x in sorted((x for x, _ in made if x > 0), reverse=True)[:2]:
        stands_in_for = 0 if x >= NEAR_END * longest else -1
        del pulses[stands_in_for]
    if not pulses:
        return []
    c = route.next_stop() if route.here is None else route.here
    return [(x, c) for x in pulses]


class Chooser:
    """Chooses one batch after the points already ``made`` and those ``pending``, which count as its first.

    It asks for the ``posterior`` only if it needs it.
    """

    def __init__(
        self,
        settings: SurfaceSettings,
        made: Sequence[Pair],
        pending: Sequence[Pair],
        posterior: Callable[[], SurfacePosterior],
    ) -> None:
        self._settings, self._made, self._posterior = settings, list(made), posterior
        self._batch = [(x, c) for x, c in pending if x > 0]

    def along_route(self, count: int) -> list[Pair]:
        first = len(self._batch)
        self._batch += survey_left(self._settings, self._made + self._batch)[:count]
        while len(self._batch) < first + count:
            route = Route(self._settings, [c for _, c in self._made + self._batch])
            c = self._next_condition(route)
            self._batch.append((self._next_pulse(c, focus=c if route.unswept else None), c))
        return self._batch[first:]

    def anywhere(self, count: int) -> list[Pair]:
        """An unseen part of the range comes first. Then each stay goes where it teaches most."""
        first = len(self._batch)
        while (left := first + count - len(self._batch)) > 0:
            stay = min(left, LEAST_STAY + 1)
            unswept = Route(self._settings, [c for _, c in self._made + self._batch]).unswept
            ends = [c for c in unswept if c in self._settings.condition]
            if ends:
                c = ends[0]
            else:
                doubts = self._doubts_after(stay, self._destinations)
                c = min(doubts, key=doubts.__getitem__)
            for _ in range(stay):
                self._batch.append((self._next_pulse(c, focus=None), c))
        return sorted(self._batch[first:], key=lambda pair: pair[1])

    def _next_condition(self, route: Route) -> float:
        here = route.here
        if here is None:
            return route.next_stop() if route.unswept else self._settings.allowed_condition(route.stays[-1])
        if not route.moves_left or not self._has_stayed(route, here):
            return here
        return route.next_stop() if route.unswept else self._return(route, here)

    def _has_stayed(self, route: Route, here: float) -> bool:
        """Where the dose clearly does not saturate, a few readings do."""
        if route.made_here >= route.fair_stay:
            return True
        if route.made_here < LEAST_STAY or self._batch:
            return False
        longest = self._settings.domain.longest
        full, half = self._posterior().fit.surfaces.sketch([longest, longest / 2], here)[0]
        return bool(np.mean(1 - half / full > self._settings.tolerance) > 0.97)

    def _return(self, route: Route, here: float) -> float:
        """The condition that teaches most, if that is worth the wait.

        Doubt falls as the square root of the time spent measuring, so a move must lower it by half the
        share of that time which it takes.
        """
        settings = self._settings
        if route.readings_left < LEAST_STAY:
            return here
        stay = max(LEAST_STAY, route.readings_left // route.moves_left)
        doubts = self._doubts_after(min(stay, 8), [*self._destinations, here])
        best = min(doubts, key=doubts.__getitem__)
        measuring = settings.budget * (settings.reading_time or _READING_TIME)
        price = 0.5 * settings.move_time / measuring
        return best if doubts[best] < (1 - price) * doubts[here] else here

    @property
    def _destinations(self) -> list[float]:
        conditions = np.linspace(*self._settings.condition, _DESTINATIONS)
        return sorted({self._settings.allowed_condition(c) for c in conditions})

    def _doubts_after(self, stay: int, conditions: list[float]) -> dict[float, float]:
        prospects = self._prospects(conditions, focus=None)
        return {c: float(rounded(prospects.after_stay(c, stay).doubt)) for c in conditions}

    def _next_pulse(self, c: float, focus: float | None) -> float:
        if self._needs_anchor(c):
            return self._settings.domain.longest
        # Replicates are often best, but a batch that is all replicates cannot find a surprise.
        return self._prospects([c], focus).best_pulse(c, avoided=[x for x, at in self._batch if at == c])

    def _needs_anchor(self, c: float) -> bool:
        """Only the longest pulse can show CVD, so each condition gets it, and again if it was in doubt."""
        settings = self._settings
        pulses_here = [x for x, at in self._made + self._batch if abs(at - c) <= settings.near]
        tried = sum(x >= NEAR_END * settings.domain.longest for x in pulses_here)
        if not tried:
            return True
        if tried > 2 or self._batch:
            return False
        evidence = self._posterior().evidence
        return not np.any(evidence.long & evidence.made_at(c))

    def _prospects(self, conditions: list[float], focus: float | None) -> Prospects:
        """With the batch so far taken as read."""
        everywhere = sorted({*conditions, *(c for _, c in self._batch)})
        prospects = Prospects.of(self._posterior(), everywhere, focus)
        for x, c in self._batch:
            prospects = prospects.after(x, c)
        return prospects
