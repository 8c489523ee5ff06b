"""A lab's own QCM, whose samples are worked out here from Sauerbrey's handbook figure."""

import numpy as np
import pytest

from satcurve.devices import QCM, Limits, Recipe
from satcurve.devices.sim import Chamber, Physics, SimulatedReactor
from satcurve.errors import InputError, ToolError

HERTZ = 30 / 17.67  # for each Å at 3 g/cm³ on a 5 MHz crystal


class OwnQCM(QCM):
    def sample(self):
        return float(self.shows(np.array([0.01]))[0])

    def start_recording(self):
        pass

    def stop_recording(self, until):
        return np.array([self.reactor.played.times, self.shows(self.reactor.played.thickness)])


class MassQCM(OwnQCM):
    def sample(self):
        return 0.0

    def thickness(self, raw):
        return raw / 30


class CalibratedQCM(OwnQCM):
    def thickness(self, raw):
        return (self.crystal_frequency - raw) * self.angstrom_per_hertz


def measure(shows, kind=OwnQCM, **options):
    chamber = Chamber(Physics(read_noise=0.005))
    reactor = SimulatedReactor(name="reactor", chamber=chamber, limits=Limits(10, 1000))
    detector = kind(name="qcm", reactor=reactor, density=3.0, **options)
    detector.shows = shows
    detector.stage()
    reactor.prepare(Recipe(10))
    reactor.trigger().wait(10)
    detector.trigger().wait(10)
    reading = detector.read()
    return reading["gpc"]["value"], reading["gpc_doubts"]["value"].partition(":")[0]


def dropping_out(film):
    return np.where(np.arange(film.size) % 5 < 2, 5e6 - HERTZ * film, 0)


@pytest.mark.parametrize(
    ("shows", "options", "doubt"),
    [
        (lambda film: 5e6 - HERTZ * film, {}, ""),
        (lambda film: 5e6 - HERTZ * film, {"crystal_frequency": 6e6}, ""),
        (dropping_out, {}, ""),
        (lambda film: 15e6 - 3 * HERTZ * film, {"crystal_frequency": 5e6}, ""),
        (lambda film: 15e6 - 3 * HERTZ * film, {"overtone": 3}, ""),
        (lambda film: 15e6 - 3 * HERTZ * film, {}, "overtone_assumed"),
        (lambda film: -HERTZ * film, {"crystal_frequency": 5e6}, "crystal_assumed"),
        (lambda film: -HERTZ * film, {"crystal_frequency": 5e6, "reports": "shift"}, ""),
        (lambda film: HERTZ * film, {"crystal_frequency": 5e6, "reports": "drop"}, ""),
        (lambda film: 30 * film, {"kind": MassQCM}, ""),
        (dropping_out, {"kind": CalibratedQCM, "crystal_frequency": 5e6}, ""),
    ],
)
def test_one_angstrom_reads_as_one(shows, options, doubt):
    assert measure(shows, **options) == (pytest.approx(1, abs=0.005), doubt)


def test_a_shift_of_the_wrong_sign_is_doubted():
    assert measure(lambda film: HERTZ * film, crystal_frequency=5e6, reports="shift")[1] == "negative_growth"


def test_no_dose_is_spent_on_a_crystal_at_zero_hertz():
    with pytest.raises(ToolError, match="no reading"):
        measure(np.zeros_like)


@pytest.mark.parametrize("options", [{"overtone": 2}, {"reports": "shift"}, {"reports": "mass"}])
def test_options_that_leave_the_conversion_open_are_refused(options):
    with pytest.raises(InputError, match="give"):
        measure(np.zeros_like, **options)
