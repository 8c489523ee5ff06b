"""A sheet of coupons as a study. Its films are grown by hand, so the loop is asked for no point."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from satcurve.agent.history import History
from satcurve.agent.studies.coupon._learner import CouponLearner
from satcurve.agent.studies.coupon._posterior import CouponPosterior
from satcurve.agent.studies.coupon._settings import CYCLES, CouponSettings
from satcurve.agent.studies.table import TableStudy
from satcurve.agent.vocabulary import PULSE, Measurement


class CouponStudy(TableStudy[CouponSettings, CouponLearner]):
    """A measurement's ``gpc`` is the film's thickness over its cycles."""

    name = "coupon"
    settings_type = CouponSettings
    axis_units: ClassVar[Mapping[str, str]] = {PULSE: "s", CYCLES: "cycles"}

    def learner(self, readings: Sequence[Measurement]) -> CouponLearner:
        learner = CouponLearner(self.settings)
        for reading in readings:
            learner.add(reading.pulse_time, reading.point[CYCLES], reading.gpc, reading.error)
        return learner

    def answer(self, campaign: History, posterior: CouponPosterior) -> dict[str, Any]:
        return dict(posterior.summary(campaign.x_unit))
