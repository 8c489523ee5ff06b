"""A whole measurement, while the detector's source goes away and comes back."""

import os

import pytest

from satcurve.app.readers.logs._following import FollowedQCM
from satcurve.devices import Limits, Recipe
from satcurve.devices.drivers.modbus import ModbusReactor
from satcurve.devices.drivers.plc_map import SUGGESTED, reactor_map
from satcurve.devices.drivers.sqm160 import SQM160
from satcurve.devices.sim import Chamber, Physics, standins
from satcurve.errors import ToolError

pytestmark = pytest.mark.service

RECIPE = Recipe(0.2, 6, 1, 8, cycles=8, discard=1, settle=20)
SPEED = 50


@pytest.fixture
def tool():
    chamber = Chamber(Physics(read_noise=0.01, transient=0.6, drift=0.2))
    return standins.Tool(chamber, standins.Clock(SPEED, longest_step=0.25))


@pytest.fixture
def reactor(tool, enter):
    plc = standins.Sequencer(tool, reactor_map(SUGGESTED))
    plc.watchdog = 300
    port = enter(standins.LoopbackPort(standins.ModbusServer([plc]), scheme="tcp"))
    limits = Limits(max_pulse=1, max_total_dose=100, resolution=0.001)
    built = ModbusReactor(port.address, name="reactor", limits=limits, registers=SUGGESTED, timeout=60)
    built.use_clock(tool.clock)
    return built


def begin(reactor):
    reactor.prepare(RECIPE)
    return reactor.trigger()


def check_reading_and_refusal(tool, detector, status, go_away, message):
    status.wait(120)
    detector.trigger()
    assert detector.growth.get() == pytest.approx(tool.chamber.steady_growth(RECIPE), abs=0.05)
    go_away()
    detector.reactor.timeout = 3
    with pytest.raises(ToolError, match=message):
        begin(detector.reactor).wait(60)
    assert len(tool.runs) == 1
    detector.unstage()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no ptys")
def test_a_serial_cable_is_pulled_for_a_cycle_and_then_for_good(tool, reactor, enter, eventually, tmp_path):
    port = enter(standins.PtyPort(standins.SQM160(tool), tmp_path / "tty"))
    qcm = SQM160(port.address, name="qcm", reactor=reactor, density=3.0, period=0.5 / SPEED)
    qcm.stage()
    status = begin(reactor)
    for cycles, action in ((3, port.unplug), (4, port.plug)):
        eventually(lambda cycles=cycles: tool.runs and tool.runs[0].cycles_done(tool.clock()) >= cycles)
        action()
    check_reading_and_refusal(tool, qcm, status, port.unplug, "check the cable")


def test_a_log_is_buffered_and_rotated_and_then_abandoned(tool, reactor, enter, tmp_path):
    writer = enter(standins.LogWriter(tool, tmp_path / "log.csv", block=256, rows_per_file=120))
    qcm = FollowedQCM(writer.address, name="qcm", reactor=reactor, density=3.0, period=0.005)
    qcm.stage()
    check_reading_and_refusal(
        tool, qcm, begin(reactor), lambda: setattr(writer, "paused", True), "nothing new came"
    )
    assert (tmp_path / "log.old").exists()
