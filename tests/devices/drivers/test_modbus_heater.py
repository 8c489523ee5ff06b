"""A heater whose registers are raw words, so that it shares no decoding with the driver."""

import os
import struct
import time
from types import SimpleNamespace

import pytest

from satcurve.devices import Condition
from satcurve.devices.drivers.modbus_setpoint import ModbusSetpoint
from satcurve.devices.sim import standins
from satcurve.errors import ToolError


def low_word_first(value):
    return list(reversed(struct.unpack(">HH", struct.pack(">f", value))))


class Controller:
    """Its setpoint is at 0 and its read-back at 10. It is at its setpoint as soon as that changes."""

    tool = SimpleNamespace(clock=time.monotonic)

    def __init__(self, setpoint, readback, device_id=1):
        self.device_id, self.size = device_id, len(setpoint)
        self.words = {("holding", n): word for n, word in (*enumerate(setpoint), *enumerate(readback, 10))}
        self.last = self.setpoint

    @property
    def setpoint(self):
        return [self.words["holding", n] for n in range(self.size)]

    def scan(self, now):
        if self.setpoint != self.last:
            self.last = self.setpoint
            self.words |= {("holding", n): word for n, word in enumerate(self.last, 10)}


@pytest.fixture
def connect(enter):
    def build(controller, controller_unit=None, limits=(100, 300), **options):
        server = standins.ModbusServer([controller])
        port = enter(standins.LoopbackPort(server, scheme="tcp"))
        heater = ModbusSetpoint(
            port.address, name="heater", setpoint=0, readback=10, reply_timeout=5, **options
        )
        settings = {"limits": limits, "tolerance": 1, "on_stop": 100}
        return Condition(heater, **settings, unit="°C", controller_unit=controller_unit), server

    return build


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        (
            ([25], [24]),
            {"scale": 0.1},
            r"reads 2.4 °C, below .* 24 \(0x0018\).* scale = 1 it would read 24 °C",
        ),
        (([150], [150]), {"scale": 0.1}, "scale = 1 it would read 150 °C"),
        (([2000], [1998]), {}, "reads 1998 °C, above .* scale = 0.1 it would read 199.8 °C"),
        (([2000], [250]), {}, "is set to 2000 °C, above .* scale = 0.1 it would read 25 °C"),
        (([392], [392]), {}, 'controller_unit = "F" it would read 200 °C'),
        (
            (low_word_first(75), low_word_first(75)),
            {"type": "float32"},
            'word_order = "little" it would read 75',
        ),
        ((low_word_first(200), low_word_first(199.87)), {"type": "float32"}, 'word_order = "little"'),
        (
            (low_word_first(392), low_word_first(392)),
            {"type": "float32"},
            'word_order = "little" and .*controller_unit = "F" it would read 200 °C',
        ),
        ((low_word_first(200), low_word_first(200)), {}, 'type = "float32" and word_order = "little"'),
    ],
)
def test_a_wrong_decoding_is_refused_before_any_write_and_the_right_one_is_named(
    words, options, message, connect
):
    condition, server = connect(Controller(*words), **options)
    with pytest.raises(ToolError, match=message):
        condition.stage()
    assert "nothing was written" in str(condition.set(200).exception(30))
    condition.let_go(5)
    assert server.received == []


@pytest.mark.parametrize("setpoint", [0, 220])
def test_a_cold_tool_is_heated(setpoint, connect):
    condition, server = connect(Controller([setpoint], [185]), scale=0.1)
    assert "reads 18.5 °C, below its limits as a cold tool is" in condition.describe_state()
    assert "readback (holding 10) = 185 (0x00B9)" in condition.describe_state()
    condition.stage()
    condition.set(200).wait(30)
    assert server.received == [("holding", 0, [2000])]


def test_a_controller_in_fahrenheit_is_sent_fahrenheit_and_answers_in_celsius(connect):
    controller = Controller(low_word_first(0), low_word_first(77))
    condition, _ = connect(controller, "F", type="float32", word_order="little")
    assert "reads 25 °C (77 °F)" in condition.describe_state()
    condition.stage()
    condition.set(200).wait(30)
    assert (controller.setpoint, condition.readback.get()) == (low_word_first(392), 200)
    condition.let_go(30)
    assert controller.setpoint == low_word_first(212)


def test_a_setpoint_that_a_reboot_changed_is_a_fault_and_is_not_sent_again(connect):
    controller = Controller([25], [25])
    condition, server = connect(controller)
    condition.stage()
    condition.set(200).wait(30)
    controller.words["holding", 0], controller.last = 0, [0]
    assert "setpoint has changed from 200 to 0" in str(condition.set(200).exception(30))
    assert len(server.received) == 1


@pytest.mark.parametrize("options", [{}, {"write_function": 16}])
def test_a_controller_that_takes_function_16_only(options, connect):
    condition, server = connect(Controller([25], [25]), **options)
    server.functions = (3, 16)
    condition.set(200).wait(30)
    assert server.received == [("holding", 0, [200])]


@pytest.mark.parametrize(("code", "meaning"), [(6, "busy"), (11, "behind the gateway is silent")])
def test_a_busy_device_or_a_silent_gateway_is_not_put_down_to_the_map(code, meaning, connect):
    condition, server = connect(Controller([25], [25]))
    server._execute = lambda request: bytes([request[0], request[1] | 0x80, code])
    with pytest.raises(ToolError, match=meaning) as caught:
        condition.positioner.get_setpoint()
    assert "map" not in str(caught.value)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no ptys")
def test_one_port_serves_devices_whose_settings_and_spellings_differ(enter, tmp_path):
    server = standins.ModbusServer([Controller([n], [n], device_id=n) for n in (1, 2, 3)], rtu=True)
    path = enter(standins.PtyPort(server, tmp_path / "tty")).address
    ways = [
        (path, {"reply_timeout": 4}),
        (os.path.realpath(path), {"reply_timeout": 5}),
        (path, {"baudrate": 9600}),
    ]
    heaters = [
        ModbusSetpoint(prefix, name="heater", setpoint=0, readback=10, device_id=n, **options)
        for n, (prefix, options) in enumerate(ways, 1)
    ]
    assert [heater.position for heater in 2 * heaters] == [1, 2, 3, 1, 2, 3]
