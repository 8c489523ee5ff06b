"""A slow setpoint, against heaters that keep their own log."""

import threading
import time
from contextlib import nullcontext, suppress

import pytest
from ophyd import Signal
from ophyd.sim import NullStatus, SynAxis
from ophyd.status import Status

from satcurve.devices import Condition
from satcurve.errors import InputError, LimitError, ToolError

pytestmark = pytest.mark.timeout(60)


class Heater:
    """Reads the values of ``script`` in turn once it is set, and then its setpoint."""

    def __init__(self, *script):
        self.script, self.setpoint, self.log = list(script), 20.0, []

    @property
    def position(self):
        return self.script.pop(0) if self.log and self.script else self.setpoint

    def set(self, value):
        self.log.append(value)
        self.setpoint = value
        return NullStatus()

    def stop(self):
        self.log.append("stop")


class Ticking(Condition):
    """A second passes at each look."""

    seconds = 0.0
    patience = 0.5

    def clock(self):
        return self.seconds

    def idle(self):
        self.seconds += 1
        time.sleep(0.001)


def staged(heater, **options):
    condition = Ticking(heater, **{"limits": (20, 300), "tolerance": 1.0, "on_stop": "stay", **options})
    condition.stage()
    return condition


def test_an_overshoot_starts_the_settling_again():
    condition = staged(Heater(100, 199.5, 200.5, 204, 202), settle=3)
    condition.set(200).wait(30)
    assert (condition.waited.get(), condition.readback.get()) == (8, 200)


def test_a_condition_that_holds_is_not_set_again_and_one_that_strayed_is():
    heater = Heater()
    condition = staged(heater, settle=3)
    for _ in range(2):
        condition.set(200).wait(30)
    assert (heater.log, condition.waited.get(), condition.doubt()) == ([200], 0, "")
    heater.setpoint = 190
    assert condition.doubt().startswith("condition_strayed: the condition read 190 afterwards")
    condition.set(200).wait(30)
    assert (heater.log, condition.waited.get()) == ([200, 200], 3)


@pytest.mark.parametrize("script", [[150] * 100, [200, 205] * 50], ids=["stuck", "swinging"])
def test_one_that_never_settles_is_a_fault(script):
    heater = Heater(*script)
    error = staged(heater, settle=3, timeout=20).set(200).exception(30)
    assert isinstance(error, ToolError)
    assert "did not settle at 200 within 20 s" in str(error)
    assert heater.log == [200, "stop"]


def test_a_missed_read_back_is_asked_again_and_a_hung_one_is_a_fault():
    staged(Heater(float("nan"), 200)).set(200).wait(30)

    class Hanging(Heater):
        position = property(lambda self: threading.Event().wait(30) if self.log else 20.0)

    assert "did not return" in str(staged(Hanging()).set(200).exception(30))


def test_a_refused_move_is_a_fault():
    heater, refused = Heater(*[20] * 10**4), Status()
    refused.set_exception(RuntimeError("local mode"))
    heater.set = lambda value: heater.log.append(value) or refused
    assert "local mode" in str(staged(heater).set(200).exception(30))


def test_no_value_gets_past_the_limits():
    heater = Heater()
    for value in (301, 19, float("nan")):
        with pytest.raises(LimitError):
            staged(heater).set(value)
    assert heater.log == []


@pytest.mark.parametrize(("on_stop", "last"), [("stay", "stop"), (50.0, 50.0)])
def test_unstaging_in_mid_move_stops_it_and_then_does_as_told(on_stop, last):
    heater = Heater(*[100] * 10**5)
    condition = staged(heater, on_stop=on_stop, timeout=10**6)
    status = condition.set(200)
    while not heater.log:
        time.sleep(0.001)
    condition.unstage()
    assert status.exception(30)
    while heater.log[-1] != last:
        time.sleep(0.001)
    assert heater.log[:2] == [200, "stop"]


def test_a_heater_that_was_never_moved_is_left_alone():
    heater = Heater()
    staged(heater, on_stop=50.0).unstage()
    assert heater.log == []


def test_a_safe_value_that_cannot_be_sent_is_said(caplog):
    heater = Heater()
    condition = staged(heater, on_stop=50.0)
    condition.set(200).wait(30)
    heater.set = lambda value: 1 / 0
    with suppress(ToolError):  # It is also raised, unless the machine is too slow.
        condition.unstage()
    while not caplog.text:
        time.sleep(0.01)
    assert "could not be returned to 50" in caplog.text


@pytest.mark.parametrize("positioner", [Signal(name="power", value=20.0), SynAxis(name="stage", value=20.0)])
def test_ophyds_own_signals_and_positioners_will_do(positioner):
    condition = staged(positioner, timeout=10**6)
    condition.set(120).wait(30)
    assert condition.readback.get() == 120


@pytest.mark.parametrize(
    "options", [{"on_stop": 400.0}, {"on_stop": "off"}, {"limits": (3, 2)}, {"tolerance": 0}]
)
def test_senseless_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        staged(Heater(), **options)


@pytest.mark.parametrize(
    "script", [[20], [*range(20, 150, 10)], [100, 90, 80, 70]], ids=["off", "dies", "cools"]
)
def test_a_heater_that_makes_no_headway_is_a_fault_long_before_the_timeout(script):
    condition = staged(Heater(*script, *script[-1:] * 10**4), timeout=500)
    assert "is not moving towards 200" in str(condition.set(200).exception(30))
    assert condition.seconds < 120


def test_a_slow_heater_with_a_dead_time_and_a_long_swing_is_no_fault():
    script = [*[20] * 25, *range(20, 200, 1), *[208] * 100]
    staged(Heater(*script), timeout=400, response_time=30, tolerance=0.5).set(200).wait(30)


@pytest.mark.parametrize("astray", [330, -50])
def test_a_read_back_that_leaves_the_limits_is_a_fault_at_once(astray):
    condition = staged(Heater(100, 200, astray), settle=10)
    assert f"reads {astray}, outside its limits" in str(condition.set(200).exception(30))
    assert condition.seconds == 2


def test_an_overshoot_at_the_upper_limit_is_no_fault():
    staged(Heater(290, 306, 302)).set(300).wait(30)


def test_a_setpoint_that_changes_on_the_way_is_a_fault_at_once():
    heater, setpoints = Heater(*range(20, 200)), iter([20, 20, 20, 200, 200, 0])
    heater.get_setpoint = lambda: next(setpoints)
    assert "setpoint has changed from 200 to 0" in str(staged(heater).set(200).exception(30))


@pytest.mark.parametrize(
    ("reading", "unit", "usable"),
    [
        (21, "°C", True),
        (2.1, "°C", False),
        (294, "K", True),
        (21, "K", False),
        (0, "W", True),
        (400, "W", False),
        (-1e8, "W", False),
    ],
)
def test_only_a_cold_start_may_be_outside_the_limits(reading, unit, usable):
    condition = Condition(
        Signal(name="heater", value=reading), limits=(300, 350), tolerance=1, on_stop="stay", unit=unit
    )
    with nullcontext() if usable else pytest.raises(ToolError, match="nothing was written"):
        assert condition.check() == reading
