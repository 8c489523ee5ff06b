"""What goes wrong. Each mishap is something done to a `Run`, and what must come of it."""

import shutil
import signal
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto


class Outcome(Enum):
    CARRIES_ON = auto()  # to its budget
    STOPS = auto()  # non-zero, with the controller idle
    FAILS = auto()  # non-zero, saying whether the valves are confirmed shut
    DIES = auto()  # with no chance to clean up


@dataclass(frozen=True)
class Mishap:
    outcome: Outcome
    strike: Callable
    terminal: bool = False  # its outputs are a terminal, not a pipe
    nohup: bool = False
    monitored: bool = False
    waits_out_timeouts: bool = False  # so they are made short
    long_doses: float = 0.3  # the share of runs whose first dose outlasts the mishap
    costs_the_dose: bool = False  # the process cannot learn how the dose under way ended, or what it grew
    says: str = ""  # a pattern that its output must have
    needs_heater: bool = False
    from_the_start: bool = False  # it strikes before the process begins
    first_pace: float | None = None  # the seconds that the first recipe takes
    doubtful: bool = False  # one start may be counted as dosed with no reading


def signals(*numbers):
    return lambda run: [run.signal(number) for number in numbers]


def after(*strikes):
    return lambda run: [strike(run) for strike in strikes]


def order(*words):
    return lambda run: run.order(*words)


def close_outputs(run):
    run.close_outputs()


def stall_outputs(run):
    run.stall_outputs()


def silence(question):
    return lambda run: run.tool.silent.add(question)


def step_the_clock(run):
    run.order("step the clock", run.rng.choice([-3600, -1, 1, 3600]))


def deafen(run):
    run.tool.deaf = True


def garble(run):
    run.tool.garbled = 1


def delete_the_folder(run):
    gone = run.data.rename(run.data.with_name("gone"))
    shutil.rmtree(gone, ignore_errors=True)


def hold_up_the_next_start(run):
    """The start gets through only once a stop has been asked for. Its recipe is long, so only a stop ends it."""
    run.tool.pace = 60
    run.tool.silent.add("start")
    run.later(0.4, lambda: run.signal(signal.SIGTERM))
    run.later(0.4 + run.rng.uniform(0, 1), run.tool.silent.clear)


def drop_the_link_at_a_start(run):
    """Before or after the reply. Over Modbus the recipe may run wholly in the dark."""
    outage = run.rng.uniform(0.3, 2.5)
    run.tool.at_next_start = run.rng.choice([None, "reply"]), outage
    if not (run.wire.counts_cycles and run.rng.random() < 0.5):
        run.tool.pace = outage + 3
        run.later(outage + 2, lambda: setattr(run.tool, "pace", 0.06))


def lose_a_start_that_clears_itself(run):
    """Only that start clears itself, or the cable's own losses would make others doubtful by chance."""
    run.tool.clears_next_start = True
    run.tool.at_next_start = run.rng.choice(["request", "reply"]), run.rng.uniform(0.3, 1.5)


def stick_a_valve(run):
    """Its recipes are played slowly enough for a pulse to be seen."""
    run.tool.stuck, run.tool.pace = {"coreactant"}, 6


def heater(**faults):
    return lambda run: vars(run.tool.heater).update(faults)


def empty_the_bottle(run):
    run.tool.starved = True


def start_a_rival(run):
    run.tool.pace = 0.06
    run.start_rival()


def _of_the_heater(strike, says, from_the_start=False):
    return Mishap(
        Outcome.STOPS, strike, long_doses=0, says=says, needs_heater=True, from_the_start=from_the_start
    )


def _hang(question):
    return Mishap(Outcome.FAILS, silence(question), waits_out_timeouts=True, costs_the_dose=True)


MISHAPS = {
    "ctrl-c": Mishap(Outcome.STOPS, signals(signal.SIGINT), terminal=True),
    "sigterm": Mishap(Outcome.STOPS, signals(signal.SIGTERM)),
    "three signals": Mishap(Outcome.STOPS, signals(signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)),
    "closed terminal": Mishap(Outcome.STOPS, after(close_outputs, signals(signal.SIGHUP)), terminal=True),
    "ctrl-c through tee": Mishap(Outcome.STOPS, after(close_outputs, signals(signal.SIGINT))),
    "full pipe": Mishap(Outcome.STOPS, after(stall_outputs, signals(signal.SIGTERM))),
    "stuck callback": Mishap(
        Outcome.STOPS,
        after(order("block the engine"), signals(signal.SIGTERM)),
        waits_out_timeouts=True,
        costs_the_dose=True,
    ),
    "abort": Mishap(Outcome.STOPS, order("abort")),
    "halt": Mishap(Outcome.STOPS, order("halt")),
    "monitored halt": Mishap(Outcome.STOPS, order("halt"), monitored=True),
    "left paused": Mishap(Outcome.STOPS, order("request_pause")),
    "vanished folder": Mishap(Outcome.STOPS, delete_the_folder, long_doses=0),
    "interlock": Mishap(Outcome.STOPS, lambda run: run.tool.trip(), costs_the_dose=True),
    "hung status": _hang("status"),
    "hung sample": _hang("sample"),
    "late start": Mishap(Outcome.FAILS, hold_up_the_next_start, waits_out_timeouts=True, long_doses=0),
    "refused stop": Mishap(
        Outcome.FAILS, after(deafen, signals(signal.SIGTERM)), waits_out_timeouts=True, long_doses=1
    ),
    "kill -9": Mishap(Outcome.DIES, signals(signal.SIGKILL), costs_the_dose=True),
    "nohup": Mishap(Outcome.CARRIES_ON, signals(signal.SIGHUP), nohup=True),
    "dead pipe": Mishap(Outcome.CARRIES_ON, close_outputs),
    "monitor": Mishap(Outcome.CARRIES_ON, lambda run: None, monitored=True),
    "clock step": Mishap(Outcome.CARRIES_ON, step_the_clock),
    "missed reply": Mishap(Outcome.CARRIES_ON, garble),
    "link drop at a start": Mishap(Outcome.CARRIES_ON, drop_the_link_at_a_start),
    "doubtful start": Mishap(Outcome.CARRIES_ON, lose_a_start_that_clears_itself, doubtful=True),
    "stuck valve": Mishap(
        Outcome.STOPS, stick_a_valve, long_doses=0, says="coreactant valve was not seen open"
    ),
    "empty bottle": Mishap(Outcome.STOPS, empty_the_bottle, long_doses=0, says="nothing grows"),
    "second process": Mishap(Outcome.CARRIES_ON, start_a_rival, first_pace=8),
    "misread heater": _of_the_heater(heater(scale=100), "nothing was written to it", from_the_start=True),
    "dead heater": _of_the_heater(heater(is_on=False), "is not moving towards", from_the_start=True),
    "runaway heater": _of_the_heater(heater(excess=400), "outside its limits"),
    "heater reboot": _of_the_heater(
        lambda run: run.tool.heater.reboot(), "setpoint has changed|is not moving"
    ),
}
