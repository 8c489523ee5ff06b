"""Starts, valve feedback and step tables, against a PLC written from the manual alone.

It works on raw words and keeps its own valve log, so it shares only the wire with the driver.
"""

import struct
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from satcurve.core import Step
from satcurve.devices import Limits, Recipe
from satcurve.devices.drivers.modbus import ModbusReactor
from satcurve.devices.sim import standins
from satcurve.errors import InputError, LimitError, ReadingError, ToolError

MAP = {"settle": 8, "cycles": 10, "start": 11, "abort": 12, "busy": 13, "interlock": 14, "cycles_done": 15}
USUAL = {"precursor_dose": 0, "precursor_purge": 2, "coreactant_dose": 4, "coreactant_purge": 6}
TABLE = {"step_count": 21, "step_table": 100}
VALVES = ["precursor", "coreactant", "plasma"]
FEEDBACK = {"precursor_valve": 40, "coreactant_valve": 41, "plasma_valve": 42, "throttled": 43}
START = struct.pack(">BHH", 6, MAP["start"], 1)

LIMITS = Limits(max_pulse=100, max_total_dose=1e4, min_purge=0.01, resolution=0.001)
BRIEF = Recipe(0.01, 0.1, 0.01, 0.1, cycles=2, discard=0, settle=0)
SEVEN = Recipe(
    cycle=[
        Step("tma", "dose", 0.02, valve="precursor", pulses=2, gap=0.01),
        Step("soak", "hold", 0.03),
        Step("purge_1", "purge", 0.04),
        Step("water", "dose", 0.05, valve="coreactant"),
        Step("purge_2", "purge", 0.06),
        Step("plasma", "dose", 0.07),
        Step("purge_3", "purge", 0.08),
    ],
    cycles=2,
    discard=0,
    settle=0,
)
WITH_TABLE = {"registers": MAP | TABLE | FEEDBACK, "max_steps": 8, "valves": VALVES, "throttle": True}
WITHOUT = {"registers": MAP | USUAL | {"precursor_valve": 40, "coreactant_valve": 41}}


class PLC:
    """Times are uint32 milliseconds. ``forced`` holds feedback registers at a value."""

    device_id, tool = 1, SimpleNamespace(clock=time.monotonic)

    def __init__(self, has_table=False, clears_start=False):
        self.has_table, self.clears_start = has_table, clears_start
        self.words = {("holding", address): 0 for address in range(300)}
        self.forced, self.reaction, self.was_set = {}, 0.0, False
        self.plans = []  # for each start, (from, until, feedback roles) of every stretch
        self.edges, self.stopped = [], 0.0
        self[MAP["interlock"]] = 1

    def __getitem__(self, address):
        return self.words["holding", address]

    def __setitem__(self, address, word):
        self.words["holding", address] = int(word)

    def seconds(self, address):
        return (self[address] << 16 | self[address + 1]) / 1000

    def stretches(self):
        if not self.has_table:
            roles = ["precursor_valve"], [], ["coreactant_valve"], []
            return list(zip(map(self.seconds, USUAL.values()), roles, strict=True))
        found = []
        for row in range(100, 100 + 8 * self[21], 8):
            kind, bits, pulses = (self[row + n] for n in (4, 5, 6))
            roles = [f"{valve}_valve" for bit, valve in enumerate(VALVES) if bits >> bit & 1]
            pulse = self.seconds(row), ["throttled"] if kind == 2 else roles
            found += [pulse, *[(self.seconds(row + 2), []), pulse] * (pulses - 1)]
        return found

    def begin(self, now):
        self.began = now + self.reaction
        clock, plan = self.began + self.seconds(MAP["settle"]), []
        self.edges, self.stopped = [], float("inf")
        for _ in range(self[MAP["cycles"]]):
            for seconds, roles in self.stretches():
                plan.append((clock, clock := clock + seconds, roles))
            self.edges.append(clock)
        self.plans.append(plan)

    def scan(self, now):
        rose, self.was_set = self[MAP["start"]] and not self.was_set, self[MAP["start"]]
        if self[MAP["abort"]]:
            self.stopped = min(self.stopped, now)
        elif rose and not self[MAP["busy"]]:
            self.begin(now)
        if self.clears_start:
            self[MAP["start"]] = self.was_set = 0
        moved = []
        if self.plans and now >= self.began:
            self[MAP["busy"]] = now < min(self.stopped, self.edges[-1])
            self[MAP["cycles_done"]] = sum(edge <= min(now, self.stopped) for edge in self.edges)
            moved = [
                role for a, b, roles in self.plans[-1] if a <= now < min(b, self.stopped) for role in roles
            ]
        for role, address in FEEDBACK.items():
            self[address] = self.forced.get(role, role in moved)


class Server(standins.ModbusServer):
    """``at_start`` is what the next start meets: which of its request and reply is lost, and an outage's seconds."""

    at_start, down_until = None, 0.0

    def answer(self, data):
        if time.monotonic() < self.down_until:
            return [], b""
        if not (self.at_start and data.endswith(START)):
            return super().answer(data)
        (lost, outage), self.at_start = self.at_start, None
        replies = [] if lost == "request" else super().answer(data)[0]
        self.down_until = time.monotonic() + outage
        return ([] if lost else replies), b""


@pytest.fixture
def rig(enter):
    def build(has_table=False, clears_start=False, limits=LIMITS, **options):
        plc = PLC(has_table, clears_start)
        server = Server([plc])
        port = enter(standins.LoopbackPort(server, scheme="tcp"))
        options = {"timeout": 20, "reply_timeout": 0.25, **(WITH_TABLE if has_table else WITHOUT), **options}
        reactor = ModbusReactor(port.address, name="reactor", limits=limits, **options)

        def begin(recipe):
            reactor.prepare(recipe)
            return reactor.trigger()

        return SimpleNamespace(plc=plc, server=server, reactor=reactor, begin=begin)

    return build


@pytest.mark.slow
@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize(("lost", "clears_start"), [(None, False), (None, True), ("reply", False)])
def test_a_recipe_that_runs_wholly_while_the_link_is_down_is_kept(lost, clears_start, is_first, rig):
    built = rig(clears_start=clears_start)
    if not is_first:
        built.begin(BRIEF).wait(60)
    built.server.at_start = lost, 1.5
    built.begin(BRIEF).wait(60)
    assert len(built.plc.plans) == 2 - is_first


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["request", "reply"])
def test_a_start_that_may_have_run_is_not_sent_again_and_counts_as_dosed(lost, rig):
    built = rig(clears_start=True)
    built.begin(BRIEF).wait(60)
    built.server.at_start = lost, 1.0
    with pytest.raises(ReadingError, match=r"counts as dosed .* confirmed shut"):
        built.begin(BRIEF).wait(60)
    assert len(built.plc.plans) == 1 + (lost == "reply")
    assert built.reactor.spent["precursor"] == pytest.approx(0.04)


def test_a_plc_that_is_slow_to_show_a_start_that_it_cleared_is_not_started_twice(rig, eventually):
    built = rig(clears_start=True, reply_timeout=0.1)
    built.plc.reaction, built.server.at_start = 0.4, ("reply", 0)
    built.begin(replace(BRIEF, settle=60))
    eventually(lambda: built.plc[MAP["busy"]])
    built.reactor.stop()
    assert len(built.plc.plans) == 1


@pytest.mark.slow
def test_a_valve_whose_register_stays_zero_is_a_fault_in_its_first_recipe(rig):
    built = rig()
    recipe = replace(BRIEF, coreactant_dose=0.6, cycles=5)
    built.begin(recipe).wait(60)
    built.plc.forced = {"coreactant_valve": 0}
    with pytest.raises(ToolError, match=r"coreactant valve was not seen open .* confirmed shut"):
        built.begin(recipe).wait(60)


def test_the_plc_is_given_every_step_pulse_and_hold(rig):
    built = rig(has_table=True)
    built.begin(SEVEN).wait(60)
    (plan,) = built.plc.plans
    assert [(round(until - since, 6), *roles) for since, until, roles in plan] == 2 * [
        (0.02, "precursor_valve"),
        (0.01,),
        (0.02, "precursor_valve"),
        (0.03, "throttled"),
        (0.04,),
        (0.05, "coreactant_valve"),
        (0.06,),
        (0.07, "plasma_valve"),
        (0.08,),
    ]
    assert built.reactor.spent == pytest.approx({"precursor": 0.08, "coreactant": 0.1, "plasma": 0.14})
    built.begin(BRIEF).wait(60)
    assert len(built.plc.plans[1]) == 8


@pytest.mark.parametrize(("step", "role"), [("soak", "throttled"), ("plasma", "plasma_valve")])
def test_a_stop_is_confirmed_only_with_every_valve_shut_and_the_throttle_open(step, role, rig, eventually):
    built = rig(has_table=True)
    built.begin(SEVEN.at({step: 100}))
    eventually(lambda: built.plc[FEEDBACK[role]])
    built.reactor.stop()
    assert not built.plc[FEEDBACK[role]]
    built.plc.forced, built.reactor.timeout = {role: 1}, 0.4
    with pytest.raises(ToolError, match="could not be confirmed closed"):
        built.reactor.stop()
    with pytest.raises(ToolError, match=r"(throttle is shut|plasma valve is open) though no recipe"):
        built.reactor.check()


@pytest.mark.parametrize("compatible", [[], [["plasma", "coreactant"]]])
def test_only_compatible_valves_may_be_seen_open_together(compatible, rig, eventually):
    built = rig(has_table=True, limits=replace(LIMITS, compatible=compatible))
    status = built.begin(SEVEN.at({"plasma": 100}))
    eventually(lambda: built.plc[FEEDBACK["plasma_valve"]])
    looks, feedback = [], built.reactor.valve_feedback
    built.reactor.valve_feedback = lambda: looks.append(feedback()) or looks[-1]
    built.plc.forced = {"coreactant_valve": 1}
    eventually(lambda: len(looks) > 7)
    built.plc.forced = {}
    built.reactor.stop()
    assert ("valves are open together" in str(status.exception(30))) == (not compatible)


def test_a_row_that_the_plc_does_not_keep_is_not_run(rig):
    built = rig(has_table=True)
    scan = built.plc.scan
    built.plc.scan = lambda now: (built.plc.__setitem__(106, 1), scan(now))
    with pytest.raises(ToolError, match=r"in step 1 \(holding 100\)"):
        built.begin(SEVEN).wait(60)
    assert built.plc.plans == []


def test_a_table_that_the_plc_lacks_is_a_fault_and_no_doubtful_start(rig):
    built = rig(has_table=True, registers=MAP | TABLE | FEEDBACK | {"step_table": 900}, timeout=2)
    with pytest.raises(ToolError, match=r"refuses step 1 \(holding 900\) \(illegal address\)"):
        built.begin(SEVEN).wait(60)


@pytest.mark.parametrize(
    ("options", "recipe", "message"),
    [
        ({}, SEVEN, "runs only the four usual steps"),
        (WITH_TABLE | {"max_steps": 6}, SEVEN, "7 steps, and the controller holds 6"),
        (WITH_TABLE | {"registers": MAP | TABLE, "throttle": False}, SEVEN, "no throttle"),
        (
            WITH_TABLE | {"registers": MAP | TABLE, "throttle": False, "valves": VALVES[:2]},
            SEVEN,
            "'plasma', which",
        ),
        (WITH_TABLE, SEVEN.at({"soak": 0.0305}), "soak of 0.0305 s is no multiple"),
        (
            {"limits": replace(LIMITS, valves={"precursr": {"max_pulse": 1}})},
            BRIEF,
            "name the valve 'precursr'",
        ),
    ],
)
def test_what_the_plc_cannot_run_is_refused_before_any_write(options, recipe, message, rig):
    built = rig(**options)
    with pytest.raises(LimitError, match=message):
        built.begin(recipe)
    assert built.server.received == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valves": VALVES}, "need a step table"),
        ({"registers": MAP | TABLE}, "give max_steps too"),
        (WITH_TABLE | {"registers": MAP | TABLE}, "lack throttled"),
        (WITH_TABLE | {"registers": MAP | TABLE | USUAL}, "remove it"),
        (WITH_TABLE | {"valves": "plasma"}, "give a list"),
        (WITH_TABLE | {"registers": MAP | TABLE | FEEDBACK | {"busy": 163}}, "overlap"),
    ],
)
def test_a_bad_step_table_is_explained(options, message, rig):
    with pytest.raises(InputError, match=message):
        rig(**options)
