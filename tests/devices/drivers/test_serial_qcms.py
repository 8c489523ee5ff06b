import math
import os
import time
from contextlib import suppress

import pytest

from satcurve.devices import ask
from satcurve.devices.drivers import _inficon
from satcurve.devices.drivers.qcm200 import QCM200
from satcurve.devices.drivers.sqc310 import SQC310
from satcurve.devices.drivers.sqm160 import SQM160
from satcurve.devices.drivers.stm2 import STM2
from satcurve.devices.sim import standins
from satcurve.errors import InputError, ToolError

HARMLESS = {
    SQM160: {"@", "J", "P1", "R1"},
    SQC310: {"@", "J", "PA1"},
    STM2: {0x30, "@A", "U", "M"},
    QCM200: {"I", "B", "F"},
}

each_qcm = pytest.mark.parametrize("driver", HARMLESS)
needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no ptys")


def standin_for(driver, tool, **wiring):
    return getattr(standins, driver.__name__)(tool, **wiring)


@pytest.fixture
def connect(reactor, enter):
    def build(driver, port, **options):
        enter(port)
        options.setdefault("reply_timeout", 3)  # A stand-in on a loaded machine may be slow to answer.
        return driver(port.address, name="qcm", reactor=reactor, density=3.0, **options)

    return build


@each_qcm
def test_it_reads_the_crystal_and_sends_only_questions(driver, tool, connect, eventually):
    standin = standin_for(driver, tool)
    qcm = connect(driver, standins.LoopbackPort(standin), period=0.01, reply_timeout=3)
    qcm.stage()
    qcm.start_recording()
    eventually(lambda: len(standin.received) > 30)
    _, frequencies = qcm.stop_recording(None)
    qcm.unstage()
    assert set(frequencies) == {standin.usual_crystal - 2000}
    assert set(standin.received) == HARMLESS[driver]


@needs_pty
@each_qcm
def test_a_garbled_reply_is_a_missed_sample_and_never_a_number(driver, tool, connect, tmp_path):
    standin, faults = standin_for(driver, tool), standins.Faults(garbled=0.3, lost=0.02, seed=1)
    qcm = connect(driver, standins.PtyPort(standin, tmp_path / "tty", faults), reply_timeout=0.05)
    readings = []
    while faults.counts["garbled"] < 60 or len(readings) < 20:
        with suppress(ToolError):
            readings.append(qcm.sample())
    assert set(filter(math.isfinite, readings)) == {standin.frequency()}


@needs_pty
@pytest.mark.parametrize("on_pty", [True, False])
def test_it_reconnects_after_a_pulled_cable(on_pty, tool, connect, tmp_path):
    standin = standins.SQM160(tool)
    port = standins.PtyPort(standin, tmp_path / "tty") if on_pty else standins.LoopbackPort(standin)
    qcm = connect(SQM160, port)
    qcm.check()
    port.unplug()
    with pytest.raises(ToolError, match=r"cannot use .* check the cable"):
        qcm.check()
    port.plug()
    assert ask(qcm.sample, 20, "sample") == standin.frequency()


def test_a_socket_whose_far_end_has_gone_is_closed(tool, connect):
    port = standins.LoopbackPort(standins.SQM160(tool))
    qcm = connect(SQM160, port)
    qcm.check()
    connection = qcm.line._port._socket
    port.unplug()
    with pytest.raises(ToolError, match="cannot use"):
        qcm.check()
    assert connection.fileno() == -1


@each_qcm
def test_a_dead_crystal_is_named_and_gives_no_number(driver, tool, connect):
    tool.chamber.detector_ok = False
    qcm = connect(driver, standins.LoopbackPort(standin_for(driver, tool)))
    with pytest.raises(ToolError, match="crystal on channel 1 is dead"):
        qcm.check()
    assert math.isnan(qcm.sample())


@pytest.mark.parametrize("driver", [SQM160, SQC310])
def test_a_channel_is_an_option(driver, tool, connect):
    standin = standin_for(driver, tool, channel=3)
    qcm = connect(driver, standins.LoopbackPort(standin), channel=3)
    qcm.check()
    assert qcm.sample() == 5_998_000
    standin.channels = 2
    with pytest.raises(ToolError, match=r"channel is 3, and this .* has 2"):
        qcm.check()


@pytest.mark.parametrize(
    ("driver", "other", "message"),
    [
        (SQM160, SQC310, "calls itself 'SQC310C 2MB Ver 6.65', which is no SQM-160"),
        (SQC310, SQM160, "which is no SQC-310"),
        (STM2, SQM160, "nothing answers"),
        (QCM200, STM2, "nothing answers"),
    ],
)
def test_another_instrument_is_refused(driver, other, message, tool, connect):
    patience = 0.05 if "nothing" in message else 3
    qcm = connect(driver, standins.LoopbackPort(standin_for(other, tool)), reply_timeout=patience)
    with pytest.raises(ToolError, match=message):
        qcm.check()


def test_the_stm2_is_found_at_its_address(tool, connect):
    qcm = connect(STM2, standins.LoopbackPort(standins.STM2(tool, address=0x10)), address=0x10)
    assert qcm.sample() == 5_998_000


def test_a_late_reply_to_another_question_is_no_frequency(connect):
    class Late(standins.Instrument):
        def answer(self, data):
            return [_inficon.frame("A95.20", _inficon.REPLY)], b""

    assert math.isnan(connect(SQM160, standins.LoopbackPort(Late())).sample())


@pytest.mark.parametrize(
    ("answers", "frequency"),
    [
        ("4999000.10 4999000.18 4999000.10", 4999000.10),
        ("4999000.10 4999000.90 4999000.12", 4999000.12),
        ("4999000.10 4989000.11 4999000.12", None),
        ("4999000.10 4999000.1 4999000.12", None),
    ],
)
def test_one_wrong_answer_of_a_qcm200_is_outvoted(answers, frequency, reactor):
    qcm, replies = QCM200("loop://", name="qcm", reactor=reactor, density=3.0), iter(["2", *answers.split()])
    qcm.ask = lambda command: next(replies)
    if frequency:
        assert qcm.sample() == frequency
    else:
        with pytest.raises(ToolError, match="disagree"):
            qcm.sample()


def test_a_qcm200_count_is_recorded_once(tool, connect, eventually):
    standin = standins.QCM200(tool, gate=0.3)
    qcm = connect(QCM200, standins.LoopbackPort(standin), period=0.005, reply_timeout=3)
    began = time.monotonic()
    qcm.start_recording()
    eventually(lambda: standin.received.count("B") > 60)
    times, _ = qcm.stop_recording(None)
    assert 1 <= times.size <= 2 + (time.monotonic() - began) / 0.3


@pytest.mark.parametrize(
    ("driver", "prefix", "options", "message"),
    [
        (SQM160, "", {}, "give the port"),
        (SQM160, "loop://", {"channel": 7}, "give 1 to 6"),
        (STM2, "loop://", {"channel": 2}, "has no other"),
        (STM2, "loop://", {"address": 300}, "0 to 255"),
        (QCM200, "nonsense://", {}, "cannot be set up"),
        (SQC310, "loop://", {"reply_timeout": 9}, "under a third"),
    ],
)
def test_bad_options_are_explained(driver, prefix, options, message, reactor):
    with pytest.raises(InputError, match=message):
        driver(prefix, name="qcm", reactor=reactor, density=3.0, **options)


@needs_pty
def test_pymeasure_takes_the_stand_in_for_an_sqm160(tool, enter, tmp_path):
    inficon = pytest.importorskip("pymeasure.instruments.inficon")
    from pymeasure.adapters import SerialAdapter

    port = enter(standins.PtyPort(standins.SQM160(tool, channel=2), tmp_path / "tty"))
    client = inficon.SQM160(SerialAdapter(port.address, timeout=10))
    assert (client.firmware_version, client.number_of_channels) == ("MON Ver 4.13", 6)
    assert (client.sensor_2.frequency, client.sensor_2.crystal_life) == (5_998_000, 99.8)
    with pytest.raises(ConnectionError, match="invalid command"):
        client.reset_time()
    client.adapter.close()


@pytest.mark.parametrize("status", ["A", "B"])
def test_an_inactive_sensor_of_an_sqc310_is_a_good_crystal_even_after_a_reset(status, connect):
    class AsInTheManual(standins.Instrument):
        def answer(self, data):
            return [_inficon.frame(f"{status}0 5950000.00 95.00", _inficon.REPLY)], b""

    qcm = connect(SQC310, standins.LoopbackPort(AsInTheManual()))
    assert (qcm.crystal_ok(), qcm.sample()) == (True, 5_950_000)


def test_another_model_that_speaks_the_stm2s_protocol_is_refused(tool, connect):
    standin = standins.STM2(tool)
    standin.product_id = 16
    with pytest.raises(ToolError, match="product id 16, and an STM-2 has 19"):
        connect(STM2, standins.LoopbackPort(standin)).check()
