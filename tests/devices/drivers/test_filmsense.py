import numpy as np
import pytest

from satcurve.devices import Recipe
from satcurve.devices.drivers.filmsense import FilmSense
from satcurve.devices.sim import standins
from satcurve.errors import InputError, ToolError


@pytest.fixture
def port(tool, enter):
    tool.start(Recipe(30, 1, 1, 1, cycles=3, discard=0, settle=0), now=-200)  # It leaves 3 Å.
    return enter(standins.LoopbackPort(standins.FS1(tool, period=0.01), scheme="tcp"))


@pytest.fixture
def connect(port, reactor):
    built = []

    def build(**options):
        built.append(FilmSense(f"127.0.0.1:{port.port}", name="ellipsometer", reactor=reactor, **options))
        return built[-1]

    yield build
    for ellipsometer in built:
        ellipsometer.unstage()


@pytest.mark.parametrize(("unit", "reading"), [("Å", 3), ("nm", 0.3)])
def test_it_reads_thickness_in_either_unit_and_sends_nothing(unit, reading, port, connect):
    ellipsometer = connect(thickness_unit=unit)
    ellipsometer.check()
    assert ellipsometer.sample() == pytest.approx(reading)
    assert ellipsometer.thickness(np.array(ellipsometer.sample())) == pytest.approx(3)
    assert port.instrument.received == []


def test_a_recording_carries_on_after_a_pulled_cable(port, connect, reactor):
    ellipsometer = connect()
    ellipsometer.start_recording()
    ellipsometer.sample()
    port.unplug()
    pulled = reactor.now()
    port.plug()
    for _ in range(3):
        ellipsometer.sample()
    times, readings = ellipsometer.stop_recording(None)
    assert times[0] < pulled < times[-1]
    assert readings == pytest.approx(3)


def test_a_measurement_that_has_ended_is_named(port, connect, reactor):
    port.silent, reactor.timeout = True, 0.3
    with pytest.raises(ToolError, match="start a dynamic measurement"):
        connect().check()


def test_a_layer_that_is_not_fitted_is_named(connect):
    with pytest.raises(
        ToolError, match=r"sends n, Fit_Diff, Thick\(nm\).1, Time, with no number as Thick\(nm\).2"
    ):
        connect(channel=2).check()


@pytest.mark.parametrize("prefix", ["", "127.0.0.1:port"])
def test_a_bad_address_is_explained(prefix, reactor):
    with pytest.raises(InputError, match="host or host:port"):
        FilmSense(prefix, name="ellipsometer", reactor=reactor)
