"""Every driver's options are checked by name and by range, before anything is asked of an instrument."""

import tomllib

import pytest

from satcurve.errors import InputError
from satcurve.profiles import build_condition, build_tool, starter_profile, validated

OWN = """
from satcurve.devices import QCM

class Strict(QCM):
    def __init__(self, prefix, *, gain=1.0, **kwargs):
        super().__init__(prefix, **kwargs)
        self.gain = gain / 2

class Lenient(QCM):
    def __init__(self, prefix, *, name, reactor, gain=1.0, **others):
        super().__init__(prefix, name=name, reactor=reactor, density=3.0)
"""
QCMS = ["sqm160", "sqc310", "stm2", "qcm200", "log", "own.py:Strict", "simulated"]


@pytest.fixture
def build(tmp_path):
    (tmp_path / "own.py").write_text(OWN)

    def built(detector, section, leave_out=None, **options):
        reactor = "simulated" if detector == "simulated" else "modbus"
        addresses = "tcp://127.0.0.1:9", "127.0.0.1:9" if detector == "filmsense" else "loop://"
        table = tomllib.loads(starter_profile("surface", reactor, detector, addresses=addresses))
        table[section].setdefault("options", {}).update(options)
        table[section]["options"].pop(leave_out, None)
        profile = validated(table | {"source": str(tmp_path / "tool.toml")})
        build_condition(profile, build_tool(profile)[0])

    return built


@pytest.mark.parametrize("detector", QCMS)
def test_a_qcms_density(detector, build):
    with pytest.raises(InputError, match=r"detector.options.densty: unknown option; did you mean density\?$"):
        build(detector, "detector", leave_out="density", densty=3.0)
    with pytest.raises(InputError, match=r"detector.options.density: missing"):
        build(detector, "detector", leave_out="density")
    with pytest.raises(InputError, match=r"density is 3000; .* If that is in kg/m³, write 3$"):
        build(detector, "detector", density=3000)


@pytest.mark.parametrize(
    ("detector", "section", "options", "message"),
    [
        ("sqm160", "detector", {"crystal_frequency": 6}, "in MHz, write 6000000"),
        ("qcm200", "detector", {"crystal_frequency": 5000}, "in kHz, write 5000000"),
        ("sqm160", "detector", {"period": 500}, "in ms, write 0.5"),
        ("sqm160", "detector", {"density": "3 g/cm3"}, "no quotes"),
        ("sqm160", "detector", {"overtone": "3"}, "odd number"),
        ("sqm160", "detector", {"baudrate": 19.2}, "in kbaud, write 19200"),
        ("stm2", "detector", {"reply_timeout": 250}, "in ms, write 0.25"),
        ("sqm160", "detector", {"baud": 9600}, "did you mean baudrate"),
        ("filmsense", "detector", {"channel": 1.5}, "whole number"),
        ("filmsense", "detector", {"density": 3}, "unknown option; give any of channel"),
        ("log", "detector", {"signl": 2}, "did you mean signal"),
        ("log", "detector", {"encoding": 8}, "try 'utf-8'"),
        ("own.py:Strict", "detector", {"gain": "2"}, "gain: is '2'; give a number"),
        ("sqm160", "reactor", {"wordorder": "big"}, "reactor.options.wordorder: .* did you mean word_order"),
        ("sqm160", "reactor", {"reply_timeout": 500}, "in ms, write 0.5"),
        ("sqm160", "reactor", {"parity": "even"}, "give one of 'N', 'E', 'O'"),
        ("sqm160", "reactor", {"registers": [1, 2]}, "give a table"),
        ("sqm160", "reactor", {"timeout": 3}, "reactor.options.timeout: unknown option"),
        ("sqm160", "condition", {"scael": 1}, "did you mean scale"),
        ("sqm160", "condition", {"controler_unit": "F"}, "did you mean controller_unit"),
        ("sqm160", "condition", {"controller_unit": "R"}, "give 'C', 'F' or 'K'"),
        ("sqm160", "condition", {"setpoint": {"coil": 3}}, "single bit"),
        ("simulated", "condition", {"pase": 1}, "did you mean pace"),
    ],
)
def test_a_mistake_is_named(detector, section, options, message, build):
    with pytest.raises(InputError, match=message) as caught:
        build(detector, section, **options)
    assert "TypeError" not in str(caught.value)


def test_a_driver_that_takes_any_option_is_built_with_a_warning(build, caplog):
    build("own.py:Lenient", "detector", gian=2, gains=2)
    assert "detector.options.gains may go unused; did you mean gain?" in caplog.text


@pytest.mark.parametrize(("name", "unit"), [("", "°C"), ("Wall temperature", "°C"), ("Power", "")])
def test_a_condition_with_no_unit_is_held_to_a_heaters_checks_unless_it_is_named_otherwise(name, unit):
    table = tomllib.loads(starter_profile("surface", "modbus", "sqm160", addresses=("loop://", "loop://")))
    table["campaign"] |= {"condition_name": name, "condition_unit": ""}
    profile = validated(table)
    assert build_condition(profile, build_tool(profile)[0]).unit == unit
