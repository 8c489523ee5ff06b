"""How much longer a campaign will take, by the clock."""

import math
from statistics import fmean, median

from satcurve.agent import Campaign, Purpose, StreamName
from satcurve.devices import Recipe


class Forecast:
    """Follows one run. It supposes that the whole budget is used, at the pace of the doses so far."""

    def __init__(self) -> None:
        self._last_dose: tuple[float, float] | None = None  # when it began, and its recipe's seconds
        self._paces: list[float] = []  # seconds by the clock for each second of a recipe

    def seconds_left(self, campaign: Campaign, now: float) -> float | None:
        """Call it as each dose begins. It is None with no recipe, and until a simulated tool shows its pace."""
        if not campaign.start.get("recipe"):
            return None
        recipe, dose = Recipe(**campaign.start["recipe"]), campaign.rows(StreamName.DOSES)[-1]
        under_way = recipe.at(campaign.point_of(dose)).duration
        if self._last_dose and not dose.get("wait"):
            began, length = self._last_dose
            self._paces.append(max(now - began, 0) / length)
        self._last_dose = now, under_way

        # A median, so that one long pause or wait for a person is not taken for the rule.
        paces = self._paces if campaign.start.get("simulated") else [1.0, 1.0, *self._paces]
        if not paces:
            return None
        allowed = (campaign.settings.max_time or math.inf) - campaign.time_spent
        ahead = _chamber_time_ahead(campaign, recipe, dose["purpose"] == Purpose.CONDITIONING)
        return median(paces) * (under_way + max(min(ahead, allowed), 0))


def _chamber_time_ahead(campaign: Campaign, recipe: Recipe, is_conditioning: bool) -> float:
    """After the dose under way."""
    study, settings = campaign.study, campaign.settings
    longest = recipe.at(study.longest).duration
    midway = math.sqrt(recipe.at(study.shortest).duration * longest)
    chosen = [m for m in campaign.measurements if m.purpose == Purpose.ADAPTIVE]
    usual = fmean([midway, *(recipe.at(m.point).duration for m in chosen)])
    measurements = max(settings.budget - campaign.budget_used - (0 if is_conditioning else 1), 0)

    # Growth is usually steady once half the conditioning that is allowed has been done.
    conditioned = sum(stream == StreamName.CONDITIONING for stream, _ in campaign.records)
    first_conditioning = max(settings.conditioning / 2 - conditioned - 1, 0) if is_conditioning else 0
    waiting = study.most_waiting * measurements / settings.budget
    return measurements * usual + first_conditioning * longest + waiting
