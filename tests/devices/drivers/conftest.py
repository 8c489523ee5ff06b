import time
from contextlib import ExitStack

import pytest

from satcurve.devices import Limits, Reactor
from satcurve.devices.sim import Chamber, Physics, standins


@pytest.fixture
def tool():
    return standins.Tool(Chamber(Physics(sample_period=0.01)))


@pytest.fixture
def reactor():
    """Only its clock and its timeout are used."""
    return Reactor(name="reactor", limits=Limits(max_pulse=10, max_total_dose=100), timeout=10)


@pytest.fixture
def enter():
    """Enters a context until the test ends."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return wait
