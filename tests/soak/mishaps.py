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
}
