"""A driver that hangs, misses replies or ignores a stop, and a clock that steps."""

import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.devices import Ellipsometer, Limits, Reactor, Recipe
from satcurve.errors import ReadingError, ToolError

SHORT = Recipe(0.01, 0.01, 0.01, 0.2, cycles=3, discard=0, settle=0.1)
LONG = Recipe(settle=0)


class Controller(Reactor):
    """Its calls share one port. ``upset`` maps a method's name to what happens in its next call during a recipe."""

    poll_period = 0.01

    def __init__(self, timeout=0.3):
        limits = Limits(max_pulse=5, max_total_dose=100, min_purge=0.01)
        super().__init__(name="reactor", limits=limits, timeout=timeout)
        self.port, self.upset = threading.Lock(), {}
        self.began, self.until, self.starts = 0.0, 0.0, 0
        self.permit, self.obeys = True, True

    @property
    def busy(self):
        return time.monotonic() < self.until

    def talk(self, name):
        with self.port:
            if self.busy or name == "start_recipe":
                self.upset.pop(name, lambda: None)()

    def start_recipe(self, recipe):
        self.talk("start_recipe")
        self.began, self.starts = time.monotonic(), self.starts + 1
        self.until = self.began + recipe.duration

    def is_running(self):
        self.talk("is_running")
        return self.busy

    def close_valves(self):
        self.talk("close_valves")
        if self.obeys:
            self.until = 0.0

    def interlock_ok(self):
        self.talk("interlock_ok")
        return self.permit

    def dose(self, recipe):
        self.prepare(recipe)
        return self.trigger()


class Film(Ellipsometer):
    """Grows 1 Å at the start of each cycle of `SHORT`."""

    noiseless = True
    upset = None

    def sample(self):
        if self.upset and self.reactor.busy:
            self.upset()
        cycles = (time.monotonic() - self.reactor.began - SHORT.settle) / SHORT.period
        return float(np.clip(np.ceil(cycles), 0, SHORT.cycles)) * bool(self.reactor.began)


@pytest.fixture
def stuck():
    release = threading.Event()
    yield release
    release.set()


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def miss():
    raise OSError("no reply")


@pytest.mark.parametrize("call", ["is_running", "interlock_ok"])
def test_a_call_that_hangs_with_the_port_ends_the_dose_and_says_the_valves_are_in_doubt(stuck, call):
    reactor = Controller()
    reactor.upset[call] = stuck.wait
    error = str(reactor.dose(LONG).exception(30))
    assert "did not return within 0.3 s" in error
    assert "could not be confirmed closed" in error
    assert not reactor.confirmed_shut
    stuck.set()
    wait_until(lambda: not reactor.busy)


def test_a_sample_that_hangs_cuts_the_dose_with_the_valves_confirmed_shut(stuck):
    reactor = Controller()
    film = Film(name="film", reactor=reactor, period=0.01)
    film.stage()
    film.upset = stuck.wait
    error = str(reactor.dose(LONG).exception(30))
    assert "film's sample did not return" in error
    assert "confirmed shut" in error
    assert not reactor.busy


def test_a_start_that_is_stuck_keeps_a_stop_unconfirmed_and_is_followed_by_another(stuck):
    reactor, start = Controller(), Controller.start_recipe
    reactor.start_recipe = lambda recipe: (stuck.wait(), start(reactor, recipe))
    assert "start is still on its way" in str(reactor.dose(LONG).exception(30))
    with pytest.raises(ToolError, match="could not be confirmed"):
        reactor.prepare(LONG)
    stuck.set()
    wait_until(lambda: reactor.starts and not reactor.busy)


def test_a_stop_that_the_controller_ignores_is_not_confirmed():
    reactor = Controller()
    reactor.obeys = False
    status = reactor.dose(LONG)
    wait_until(lambda: reactor.busy)
    with pytest.raises(ToolError, match=r"could not be confirmed closed.*still running"):
        reactor.stop()
    assert status.exception(30)
    reactor.obeys = True
    reactor.stop()
    assert reactor.confirmed_shut


@pytest.mark.parametrize(("recipe", "whole"), [(SHORT, True), (LONG, False)])
def test_a_stop_that_overtakes_a_slow_reply_spoils_only_an_unfinished_recipe(stuck, recipe, whole):
    reactor, close = Controller(timeout=30), Controller.close_valves
    reactor.cycle_times = lambda recipe, started: recipe.cycle_times(started)
    reactor.interlock_ok = lambda: not reactor.busy or stuck.wait()
    reactor.close_valves = lambda: (close(reactor), stuck.set())
    status = reactor.dose(recipe)
    wait_until(lambda: reactor.starts and reactor.busy != whole)
    reactor.stop()
    assert (status.exception(30) is None) == whole


def test_a_stale_reply_does_not_spoil_a_recipe_that_ended_before_its_stop(stuck):
    reactor = Controller(timeout=30)

    def late_reply():
        if busy := reactor.busy:
            stuck.set()
            reactor._cancelled.wait()
        return busy

    reactor.is_running = late_reply
    status = reactor.dose(SHORT)
    wait_until(lambda: stuck.is_set() and not reactor.busy)
    reactor.stop()
    assert status.exception(30) is None


def test_a_reactor_that_is_locked_out_starts_nothing():
    reactor = Controller()
    reactor.lock_out()
    with pytest.raises(ToolError, match="stopped before it began"):
        reactor.dose(SHORT)
    assert reactor.starts == 0


@pytest.mark.parametrize("call", ["is_running", "interlock_ok"])
def test_one_missed_reply_is_asked_for_again(call):
    reactor = Controller(timeout=10)
    reactor.upset[call] = miss
    assert reactor.dose(SHORT).exception(30) is None
    assert (reactor.upset, reactor.starts) == ({}, 1)


def test_replies_that_stay_missing_end_the_dose():
    reactor = Controller()
    reactor.is_running = lambda: reactor.busy and miss()
    assert "does not answer" in str(reactor.dose(LONG).exception(30))
    assert not reactor.busy


def test_an_interlock_that_opens_for_one_reply_is_not_asked_again():
    reactor = Controller(timeout=10)
    answers = iter([False])
    reactor.interlock_ok = lambda: next(answers, True) if reactor.busy else True
    assert "interlock opened" in str(reactor.dose(LONG).exception(30))
    assert not reactor.busy


def test_a_finished_recipe_counts_even_if_the_stop_after_it_fails():
    reactor = Controller()
    reactor.close_valves = miss
    assert reactor.dose(SHORT).exception(30) is None
    with pytest.raises(ToolError, match="could not be confirmed"):
        reactor.prepare(SHORT)


@pytest.mark.parametrize("step", [-3600, -1, 1, 3600])
def test_a_clock_step_changes_no_reading(monkeypatch, step):
    reactor, wall = Controller(timeout=10), time.time
    film = Film(name="film", reactor=reactor, period=0.002)
    film.stage()
    reactor.upset["is_running"] = lambda: monkeypatch.setattr(time, "time", lambda: wall() + step)
    reactor.dose(SHORT).wait(30)
    film.trigger()
    assert film.growth.get() == pytest.approx(1, abs=0.05)


@given(st.floats(0.6, 5000), st.sampled_from([-1, 1]), st.integers(2, 500))
def test_a_step_of_an_instruments_clock_is_taken_out(size, sign, sample):
    from satcurve.devices.drivers._clock import without_steps

    recipe = Recipe(cycles=5, settle=20)
    true, ends = np.arange(0.1, 131, 0.25), np.array(recipe.cycle_times(0.0))
    arrivals = true + np.random.default_rng(sample).uniform(0, 0.02, len(true))

    def clock(times):
        return 1e9 + times + sign * size * (times > true[sample] + 0.05)

    stamps, cycle_times = without_steps(clock(true), arrivals, recipe, clock(ends))
    assert stamps - 1e9 == pytest.approx(true, abs=0.03)
    assert np.array(cycle_times) - 1e9 == pytest.approx(ends, abs=0.03)


def test_samples_that_a_backlog_dropped_are_not_taken_for_a_step():
    from satcurve.devices.drivers._clock import without_steps

    recipe = Recipe()
    stamps = np.r_[np.arange(0, 100, 0.5), np.arange(200, recipe.duration + 1, 0.5)]
    arrivals = np.maximum(stamps, 200 * (stamps > 90))
    steady, cycle_times = without_steps(stamps, arrivals, recipe, recipe.cycle_times(0))
    assert (steady.tolist(), cycle_times) == (stamps.tolist(), recipe.cycle_times(0))


def test_neither_a_gap_in_the_samples_nor_a_slow_network_is_taken_for_a_step():
    from satcurve.devices.drivers._clock import without_steps

    stamps = np.r_[np.arange(0, 30, 0.5), np.arange(45, 90, 0.5)]
    arrivals = np.where((stamps > 60) & (stamps < 70), 70, stamps)
    assert np.array_equal(without_steps(stamps, arrivals, LONG, [0, 22])[0], stamps)


@pytest.mark.parametrize("arrives", [True, False])
def test_a_labs_own_driver_that_loses_the_reply_to_its_start(arrives):
    reactor = Controller(timeout=10)
    start = reactor.start_recipe

    def lose_the_reply(recipe):
        if arrives:
            start(recipe)
        raise OSError("no reply")

    reactor.start_recipe = lose_the_reply
    failure = reactor.dose(Recipe(**SHORT.as_table() | {"settle": 1.0})).exception(30)
    assert failure is None if arrives else isinstance(failure, ReadingError)
    assert (reactor.starts, reactor.spent["precursor"]) == (arrives, pytest.approx(0.03))
