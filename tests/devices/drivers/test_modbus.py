import os
import struct
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.devices import Limits, Recipe
from satcurve.devices.drivers._registers import Register
from satcurve.devices.drivers.modbus import ModbusReactor
from satcurve.devices.drivers.modbus_setpoint import ModbusSetpoint
from satcurve.devices.drivers.plc_map import SUGGESTED, SUGGESTED_HEATER, reactor_map, setpoint_map
from satcurve.devices.sim import standins
from satcurve.errors import InputError, LimitError, ToolError

LIMITS = Limits(max_pulse=100, max_total_dose=1e4, min_purge=0.01, resolution=0.01)
RECIPE = Recipe(0.02, 0.3, 0.03, 0.3, cycles=2, discard=0, settle=0.3)
ENDLESS = replace(RECIPE, precursor_dose=100, settle=0)
BITS = {
    "start": {"coil": 0},
    "abort": {"coil": 1},
    "heartbeat": {"coil": 2},
    "busy": {"discrete": 0},
    "interlock": {"input": 5, "bit": 9},
    "precursor_valve": {"input": 5, "bit": 0},
    "coreactant_valve": {"input": 5, "bit": 1},
    "settle": {"holding": 8, "type": "uint16", "scale": 0.1},
}


class Meddling(standins.ModbusServer):
    """Loses the request or the reply of the first write of 1 to the start register."""

    loses = None

    def answer(self, data):
        if self.loses and data.endswith(struct.pack(">BHH", 6, SUGGESTED["start"], 1)):
            lost, self.loses = self.loses, None
            if lost == "reply":
                super().answer(data)
            return [], b""
        return super().answer(data)


@pytest.fixture
def rig(tool, enter, tmp_path):
    def build(link="tcp", program=standins.Sequencer, believes=None, timeout=20, **form):
        form = {"registers": SUGGESTED, **form}
        plc = program(tool, reactor_map(**form))
        heater = standins.Heater(tool, setpoint_map(**SUGGESTED_HEATER, scale=0.1))
        server = Meddling([plc, heater], rtu=link != "tcp")
        if link == "pty":
            port = enter(standins.PtyPort(server, tmp_path / "tty"))
        else:
            port = enter(standins.LoopbackPort(server, scheme=link))
        options = {**form, "reply_timeout": min(0.3, timeout / 20), **(believes or {})}
        reactor = ModbusReactor(port.address, name="reactor", limits=LIMITS, timeout=timeout, **options)
        return SimpleNamespace(plc=plc, heater=heater, server=server, port=port, reactor=reactor)

    return build


def begin(reactor, recipe):
    reactor.prepare(recipe)
    return reactor.trigger()


@pytest.mark.parametrize(
    ("link", "form"),
    [
        ("tcp", {}),
        ("socket", {"time_type": "float32", "time_unit": "s", "word_order": "little"}),
        pytest.param(
            "pty",
            {"time_type": "uint16", "time_unit": "10ms", "registers": SUGGESTED | BITS},
            marks=pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no ptys"),
        ),
    ],
)
def test_the_plc_runs_the_recipe_once(link, form, rig, tool):
    begin(rig(link, **form).reactor, RECIPE).wait(60)
    (run,) = tool.runs
    assert [(valve, round(shuts - opens, 6)) for valve, opens, shuts in run.pulses()] == 2 * [
        ("precursor", 0.02),
        ("coreactant", 0.03),
    ]
    assert run.ended - run.started == pytest.approx(RECIPE.duration)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"type": "uint32", "scale": 0.001}, [0x0001, 0x86A0]),
        ({"type": "uint32", "scale": 0.001, "word_order": "little"}, [0x86A0, 0x0001]),
        ({"type": "float32"}, [0x42C8, 0x0000]),
        ({"type": "int16", "scale": 0.1}, [1000]),
    ],
)
def test_a_hundred_is_these_words(form, words):
    register = Register("settle", "holding", 0, **form)
    assert register.encode(100) == words
    assert register.decode(words) == 100


@given(st.integers(0, 2**31 - 1), st.sampled_from(["uint32", "int32"]), st.sampled_from(["big", "little"]))
def test_every_millisecond_survives_the_trip(count, kind, order):
    register = Register("settle", "holding", 0, kind, 0.001, order)
    assert round(register.decode(register.encode(count / 1000)) * 1000) == count


@pytest.mark.parametrize(
    "believes", [{"word_order": "little"}, {"time_unit": "10ms"}, {"time_type": "float32"}]
)
def test_a_wrong_unit_or_word_order_is_caught_before_anything_is_written(believes, rig):
    built = rig(believes=believes)
    with pytest.raises(ToolError, match="one second reads as"):
        built.reactor.prepare(RECIPE)
    assert built.server.received == []


def test_a_preset_that_the_plc_clamps_is_not_run(rig, tool):
    class Clamping(standins.Sequencer):
        def scan(self, now):
            self["precursor_dose"] = min(self["precursor_dose"], 0.01)
            super().scan(now)

    with pytest.raises(ToolError, match=r"holds 0.01 in precursor_dose \(holding 0\), not 0.02"):
        begin(rig(program=Clamping).reactor, RECIPE).wait(60)
    assert tool.runs == []


@pytest.mark.parametrize("lost", ["request", "reply"])
@pytest.mark.parametrize("clears_start", [False, True])
def test_a_lost_start_doses_exactly_once(lost, clears_start, rig, tool, eventually):
    class Program(standins.Sequencer):
        def scan(self, now):
            super().scan(now)
            self["start"] = self["start"] and not clears_start

    built = rig(program=Program)
    built.server.loses = lost
    status = begin(built.reactor, replace(ENDLESS, settle=60))
    eventually(lambda: built.plc["heartbeat"] > 2)
    assert built.server.loses is None
    assert built.server.received.count(("holding", SUGGESTED["start"], [1])) == 1
    built.reactor.stop()
    assert len(tool.runs) == 1
    assert status.exception(30)


def test_a_start_that_arrives_after_the_stop_opens_nothing(rig, tool):
    built = rig()
    begin(built.reactor, ENDLESS)
    built.reactor.stop()
    before = len(tool.runs)
    built.server.answer(struct.pack(">HHHBBHH", 9, 0, 6, 1, 6, SUGGESTED["start"], 1))
    assert built.plc["start"] == 1
    assert len(tool.runs) == before
    assert not tool.running(tool.clock())


def test_a_stop_that_the_plc_ignores_is_not_confirmed(rig, tool, eventually):
    class Deaf(standins.Sequencer):
        def scan(self, now):
            self["abort"] = 0
            super().scan(now)

    reactor = rig(program=Deaf).reactor
    begin(reactor, ENDLESS)
    eventually(lambda: tool.runs)
    reactor.timeout = 0.5
    with pytest.raises(ToolError, match="could not be confirmed closed"):
        reactor.stop()
    tool.stop(tool.clock())


def test_the_plc_shuts_the_valves_when_the_heartbeat_stops(rig, tool, eventually):
    built = rig()
    status = begin(built.reactor, ENDLESS)
    eventually(lambda: built.plc["heartbeat"] > 3)
    built.port.unplug()
    assert built.plc["precursor_valve"]
    built.plc.watchdog = 0.2
    eventually(lambda: built.server.scan() or not built.plc["precursor_valve"])
    built.port.plug()
    with pytest.raises(ToolError, match="gave up after 0 of 2 cycles"):
        status.wait(60)


def test_an_open_interlock_ends_the_dose(rig, tool, eventually):
    built = rig()
    status = begin(built.reactor, ENDLESS)
    eventually(lambda: built.plc["heartbeat"] > 1)
    built.plc.interlock = False
    with pytest.raises(ToolError, match=r"interlock opened .* confirmed shut"):
        status.wait(60)


def test_cycles_are_timed_as_a_slow_plc_ran_them(rig, tool):
    class Slow(standins.Sequencer):
        def __getitem__(self, role):
            return super().__getitem__(role) + 0.4 * (role == "precursor_purge")

    reactor, ended = rig(program=Slow).reactor, []
    reactor.recorders.append(SimpleNamespace(begin=lambda: None, watch=lambda: None, end=ended.append))
    begin(reactor, replace(RECIPE, cycles=3)).wait(60)
    (run,) = tool.runs
    true_times = np.array(run.recipe.cycle_times(run.started)) + reactor.now() - tool.clock()
    earliness = true_times - ended[0].cycle_times
    assert earliness.min() > -0.05
    assert earliness[-1] < 0.9  # The recipe alone would put it 1.2 s early.


def test_a_register_that_the_plc_lacks_is_named(rig):
    reactor = rig(believes={"registers": SUGGESTED | {"interlock": 99}}).reactor
    with pytest.raises(ToolError, match=r"refuses interlock \(holding 99\) \(illegal address\)"):
        reactor.check()


@pytest.mark.parametrize(
    ("change", "message"), [({"settle": 70}, "too large"), ({"settle": 0.3005}, "no multiple")]
)
def test_a_recipe_that_the_registers_cannot_hold_is_refused(change, message, rig):
    with pytest.raises(LimitError, match=message):
        rig(time_type="uint16").reactor.prepare(replace(RECIPE, **change))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"registers": {}}, "lack precursor_dose"),
        ({"registers": SUGGESTED | {"bussy": 40}}, "no role 'bussy'"),
        ({"registers": SUGGESTED | {"cycles": 9}}, r"settle \(holding 8\) and cycles \(holding 9\) overlap"),
        ({"registers": SUGGESTED | {"start": {"input": 1}}}, "cannot be written"),
        ({"registers": SUGGESTED | {"busy": {"coil": 1, "input": 2}}}, "a table with one of"),
        ({"registers": SUGGESTED | {"cycles": {"coil": 1}}}, "single bit"),
        ({"registers": SUGGESTED | {"busy": 400013}}, "0 to 65535"),
        ({"word_order": "swapped"}, "high word first"),
        ({"time_unit": "100ms"}, "limits.resolution is 0.01; give a multiple of 0.1 s"),
        ({"prefix": "127.0.0.1:502"}, "give tcp://host:502"),
    ],
)
def test_a_bad_map_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        ModbusReactor(
            name="reactor", limits=LIMITS, **{"prefix": "loop://", "registers": SUGGESTED, **options}
        )


def test_a_heater_shares_the_reactors_serial_port(rig, eventually):
    built = rig("pty" if hasattr(os, "openpty") else "socket")
    heater = ModbusSetpoint(built.port.address, name="condition", **SUGGESTED_HEATER, scale=0.1)
    built.reactor.check()
    heater.set(187.5).wait(30)
    assert built.server.received[0] == ("holding", 30, [1875])
    eventually(lambda: heater.read()["condition"]["value"] == 187.5)
    built.reactor.check()
    with pytest.raises(LimitError, match="does not fit setpoint"):
        heater.set(4000)


def test_a_heater_may_not_use_the_reactors_registers(rig):
    built = rig()
    with pytest.raises(InputError, match=r"start \(holding 11\) and setpoint \(holding 11\) overlap"):
        ModbusSetpoint(built.port.address, name="condition", setpoint=11, readback=31)


def test_a_setpoint_that_the_controller_does_not_keep_fails(rig):
    built = rig()
    built.heater.scan = lambda now: built.heater.__setitem__("setpoint", 150)
    heater = ModbusSetpoint(built.port.address, name="condition", **SUGGESTED_HEATER, scale=0.1)
    with pytest.raises(ToolError, match="holds 150 in setpoint"):
        heater.set(200).wait(30)
