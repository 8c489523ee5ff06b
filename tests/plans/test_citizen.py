"""The plans among the things that an ordinary beamline has."""

import asyncio
import math
import threading
import time
from contextlib import suppress

import pytest
from bluesky import RunEngine, SupplementalData
from bluesky.callbacks.best_effort import BestEffortCallback
from bluesky.run_engine import call_in_bluesky_event_loop
from bluesky.simulators import summarize_plan
from bluesky.utils import RunEngineInterrupted
from ophyd import Signal
from ophyd.sim import SynSignal
from ophyd.status import Status
from ophyd_async.core import AsyncStatus, StandardReadable, soft_signal_r_and_setter
from ophyd_async.sim import SimMotor

from satcurve.agent import Agent, Settings, read_campaign
from satcurve.errors import InputError
from satcurve.plans import saturation_campaign
from satcurve.records import Archive, Journal

SETTINGS = Settings((0.02, 5.0), budget=2)


def growth(pulse):
    return 1 - math.exp(-2 * pulse)


def plain_devices():
    pulse = Signal(name="pulse", value=0.0)
    return pulse, SynSignal(lambda: growth(pulse.get()), name="gpc")


def test_a_listing_shows_one_measurement_and_doses_nothing(rig, capsys):
    tool = rig()
    summarize_plan(tool.plan())
    summarize_plan(saturation_campaign(*plain_devices(), SETTINGS))
    lines = [line.strip("= ") for line in capsys.readouterr().out.splitlines()]
    assert lines == [
        *("Open Run", "Read ['reactor', 'qcm']", "Close Run"),
        *("Open Run", "pulse -> 5.0", "Read ['pulse', 'gpc']", "Close Run"),
    ]
    with pytest.raises(InputError, match="yield from"):
        tool.RE(list(tool.plan()))
    assert tool.chamber.recipes_run == 0


@pytest.mark.slow
@pytest.mark.parametrize("plain", [False, True])
def test_best_effort_callback_tabulates_without_complaint(rig, capsys, caplog, plain):
    import matplotlib

    matplotlib.use("agg")
    tool = rig()
    tool.RE.subscribe(BestEffortCallback())
    tool.RE(saturation_campaign(*plain_devices(), SETTINGS) if plain else tool.plan(budget=2))
    out, err = capsys.readouterr()
    assert "Traceback" not in out + err + caplog.text
    heading, first = (
        line for line in out.splitlines() if "seq_num" in line or line.startswith("|         1 |")
    )
    assert [cell.strip() for cell in heading.split("|")[3:-1]] == ["pulse_time", "gpc"]
    assert float(first.split("|")[3]) == 5


class AsyncGauge(StandardReadable):
    def __init__(self, motor):
        self._position = motor.user_readback.get_value
        with self.add_children_as_readables():
            self.gpc, self._show = soft_signal_r_and_setter(float, 0.0)
            self.pressure, _ = soft_signal_r_and_setter(float, 7.0)
        super().__init__(name="gauge")

    @AsyncStatus.wrap
    async def trigger(self):
        self._show(growth(await self._position()))


def connected(*devices):
    for device in devices:
        call_in_bluesky_event_loop(device.connect())


def test_ophyd_async_devices_serve_as_setpoint_and_detector(light_fits):
    engine, agent, motor = RunEngine(context_managers=[]), Agent(), SimMotor(name="pulse")
    connected(motor, gauge := AsyncGauge(motor))
    engine(saturation_campaign(motor, gauge, SETTINGS, agent=agent))
    assert [m.gpc for m in agent.campaign.fitted] == pytest.approx([growth(5), growth(1)])


def test_a_halt_keeps_the_reading_of_an_asynchronous_detector(light_fits, monkeypatch):
    engine, agent, motor = RunEngine(context_managers=[]), Agent(), SimMotor(name="pulse")
    connected(motor, gauge := AsyncGauge(motor))

    async def halted_read(self):
        monkeypatch.setattr(AsyncGauge, "read", StandardReadable.read)
        await engine._halt_coro()
        await asyncio.sleep(60)

    monkeypatch.setattr(AsyncGauge, "read", halted_read)
    with pytest.raises(RunEngineInterrupted):
        engine(saturation_campaign(motor, gauge, SETTINGS, agent=agent))
    assert [m.gpc for m in agent.campaign.fitted] == pytest.approx([growth(5)])


class SlowSetpoint:
    name, parent = "pulse", None

    def __init__(self):
        self.moving, self.stops = threading.Event(), 0

    def set(self, value):
        self.moving.set()
        return Status()

    def stop(self, success=False):
        self.stops += 1


@pytest.mark.parametrize("how", ["abort", "stop", "halt"])
def test_ending_a_run_stops_a_moving_setpoint_and_pausing_does_not(light_fits, how):
    engine, setpoint = RunEngine(context_managers=[]), SlowSetpoint()
    threading.Thread(target=lambda: (setpoint.moving.wait(), engine.request_pause()), daemon=True).start()
    with pytest.raises(RunEngineInterrupted):
        engine(saturation_campaign(setpoint, plain_devices()[1], SETTINGS))
    assert setpoint.stops == 0
    getattr(engine, how)()
    assert setpoint.stops == 1


def test_a_busy_monitor_costs_no_document_and_no_sync(rig, tmp_path, monkeypatch):
    tool, pressure, syncs = rig(pace=0.05), Signal(name="pressure", value=0), []
    monkeypatch.setattr(
        "os.fsync", lambda file: (syncs.append(threading.current_thread()), time.sleep(0.001))
    )
    monkeypatch.setattr(tool.RE, "preprocessors", [SupplementalData(monitors=[pressure])])
    tool.RE.subscribe(Journal(tmp_path))
    done = threading.Event()

    def chatter():
        while not done.wait(0.001):
            with suppress(Exception):
                pressure.put(pressure.get() + 1)

    (thread := threading.Thread(target=chatter, daemon=True)).start()
    tool.run(budget=3)
    done.set()
    journal = Archive(tmp_path, "none").journal("-1")
    assert b"\0" not in next(tmp_path.glob("runs/*")).read_bytes()
    assert read_campaign(journal).records == tool.agent.campaign.records
    counts = [
        doc["data"]["pressure"] for name, doc in journal if name == "event" and "pressure" in doc["data"]
    ]
    assert len(counts) > 10
    assert set(counts) == set(range(min(counts), max(counts) + 1))
    assert thread not in syncs
