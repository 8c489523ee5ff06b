"""What a controller reports of its valves, held against what the recipe asks of them."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from satcurve.devices.recipe import Limits, Recipe
from satcurve.errors import ToolError

THROTTLE = "throttle"  # stands among the valves, and is true while the pump is throttled

_CLASH_READS = 5  # Valves are read one after the other, so only a state that persists is believed.
_THROTTLE_TRAVEL = 2.0  # s
_SHORTEST_PAUSE = 0.002  # s
_BEYOND_CHANCE = 1e-6  # A valve is called dead once a working one would so seldom have gone unseen.
_UNRELIABILITY = 0.03  # of one sighting, so that no single missed pulse stops a campaign
_SUSPICIOUS = 10.0  # sightings that instant feedback would have given


class _Look(NamedTuple):
    """The valves were read at some moment from ``asked`` to ``answered``."""

    asked: float
    answered: float


@dataclass
class _History:
    """Of one valve, over the recipes that should have moved it."""

    ever_seen: bool = False
    expected: float = 0.0  # sightings, if its feedback had no lag
    missed_recipes: int = 0  # in a row
    chance: float = 1.0  # that a working valve would have gone unseen since it was last seen


class Feedback:
    """Notices a valve that does not open, from looks at its state that may each miss a pulse.

    ``lag`` is the seconds of a pulse that the feedback may fail to show.
    """

    def __init__(self, lag: float) -> None:
        self._lag = lag
        self._histories: dict[str, _History] = {}
        self._dither = random.Random(0)
        self.begin(Recipe())

    def begin(self, recipe: Recipe) -> None:
        self._recipe, self._pulses = recipe, _longest_pulses(recipe)
        self._looks: list[_Look] = []
        self._reported: set[str] = set()
        self._last_seen: dict[str, float] = {}

    def note(self, asked: float, answered: float, states: Mapping[str, bool]) -> None:
        if states:
            self._looks.append(_Look(asked, answered))
            self._reported.update(states)
            self._last_seen |= {valve: answered for valve, is_open in states.items() if is_open}

    def pause(self, usual: float) -> float:
        """The seconds until the next look: fewer while a short pulse is awaited, and never in step with the cycle."""
        if not self._looks:
            return usual
        has_settled = self._looks[-1].answered - self._looks[0].asked > self._recipe.settle - usual
        unseen = self._watched - self._last_seen.keys() if has_settled else set()
        hurried = [visible / 4 for valve in unseen if (visible := self._visible(valve)) > 0]
        return max(min([usual, *hurried]), _SHORTEST_PAUSE) * self._dither.uniform(0.6, 1.4)

    def judge(self, started: float, ended: float) -> None:
        """After a whole recipe. Raises `ToolError` for a valve that must have been seen open, and was not."""
        for valve in sorted(self._watched):
            history = self._histories.setdefault(valve, _History())
            was_seen = valve in self._last_seen
            history.expected += len(self._looks) * self._duty(valve)
            if was_seen:
                history.ever_seen, history.missed_recipes, history.chance = True, 0, 1.0
            history.missed_recipes += not was_seen
            cycles, blind_share = self._unseen_stretch(valve, started, ended)
            history.chance *= max(blind_share, _UNRELIABILITY) ** cycles
            if history.chance <= _BEYOND_CHANCE or not (was_seen or blind_share):
                raise ToolError(self._complaint(valve, cycles, history.missed_recipes))

    def doubt(self) -> str:
        """Lines of ``code: message``, for valves whose pulses are too short to judge and have never shown."""
        return "\n".join(
            f"valve_unseen: {_subject(valve)} was never seen {_state(valve)}, though that may be too brief for "
            "its feedback. Check that it works before trusting the answer."
            for valve, history in self._histories.items()
            if not history.ever_seen and history.expected >= _SUSPICIOUS
        )

    @property
    def _watched(self) -> set[str]:
        return self._reported & self._pulses.keys()

    def _visible(self, valve: str, pace: float = 1.0) -> float:
        return pace * self._pulses[valve] - self._lag - (_THROTTLE_TRAVEL if valve == THROTTLE else 0)

    def _duty(self, valve: str) -> float:
        return self._recipe.cycles * self._pulses[valve] / self._recipe.duration

    def _unseen_stretch(self, valve: str, started: float, ended: float) -> tuple[int, float]:
        """The whole cycles since the valve was last seen, and the share of them in which a pulse could hide."""
        recipe = self._recipe
        pace = (ended - started) / recipe.duration  # A simulated controller may be faster than life.
        visible = self._visible(valve, min(pace, 1))
        if visible <= 0:
            return 0, 1.0
        if valve in self._last_seen:
            since = self._last_seen[valve]
            cycles = math.floor((ended - since) / (recipe.period * max(pace, 1)))
        else:
            since, cycles = ended - recipe.cycles * recipe.period * min(pace, 1), recipe.cycles
        if cycles < 1:
            return 0, 1.0
        looks = [
            _Look(since, since),
            *(look for look in self._looks if look.asked > since),
            _Look(ended, ended),
        ]
        blind = sum(max(later.answered - earlier.asked - visible, 0) for earlier, later in pairwise(looks))
        return cycles, min(blind / (ended - since), 1.0)

    def _complaint(self, valve: str, cycles: int, recipes: int) -> str:
        when = f"in the last {recipes} recipes" if recipes > 1 else f"in the last {cycles} cycles"
        earlier = " Exclude those recipes' readings." if recipes > 1 else ""
        return (
            f"{_subject(valve)} was not seen {_state(valve)} {when}, though {self._pulses[valve]:g} s is long "
            f"enough to show.{earlier} Check it, its air and its feedback; if that is only slow, raise "
            "reactor.options.feedback_lag"
        )


def check_kept_apart(
    states: Mapping[str, bool], read_again: Callable[[], Mapping[str, bool]], limits: Limits
) -> None:
    """Raise `ToolError` if two valves that are not compatible stay open together."""
    clashes = _clashes(states, limits)
    for _ in range(_CLASH_READS - 1):
        if clashes:
            clashes &= _clashes(read_again(), limits)
    if clashes:
        one, other = min(clashes)
        raise ToolError(f"the {one} and {other} valves are open together; check the controller")


def still_moved(states: Mapping[str, bool]) -> str:
    """In words, the first valve that is open or the throttle if it is shut, and else nothing."""
    moved = [valve for valve, is_open in states.items() if is_open]
    return f"{_subject(moved[0])} is {_state(moved[0])}" if moved else ""


def _clashes(states: Mapping[str, bool], limits: Limits) -> set[tuple[str, str]]:
    opened = [valve for valve, is_open in states.items() if is_open and valve != THROTTLE]
    allowed = [set(pair) for pair in limits.compatible]
    return {pair for pair in combinations(opened, 2) if set(pair) not in allowed}


def _longest_pulses(recipe: Recipe) -> dict[str, float]:
    """The seconds of each valve's longest opening, and of the longest hold."""
    longest: dict[str, float] = {}
    for interval in recipe.timeline:
        is_hold = interval.step.kind == "hold" and interval.seconds > 0
        for valve in (THROTTLE,) if is_hold else interval.valves:
            longest[valve] = max(longest.get(valve, 0), interval.seconds)
    return longest


def _subject(valve: str) -> str:
    return "the throttle" if valve == THROTTLE else f"the {valve} valve"


def _state(valve: str) -> str:
    return "shut" if valve == THROTTLE else "open"
