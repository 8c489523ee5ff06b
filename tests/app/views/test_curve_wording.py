"""What the answer says about CVD."""

import re

import numpy as np

from satcurve.agent import Campaign, Settings, assess
from satcurve.app.views import wording


def test_possible_cvd_is_in_the_headline_and_the_facts():
    campaign = Campaign(Settings((0.05, 5), budget=12))
    pulses = np.geomspace(0.05, 5, 12)
    for pulse, growth in zip(pulses, 1 - np.exp(-3 * pulses) + 0.04 * pulses, strict=True):
        reading = {"pulse_time": pulse, "gpc": growth, "gpc_error": 0.003, "purpose": "adaptive"}
        campaign = campaign.plus("primary", reading)
    headline, *rest = wording.answer(assess(campaign).summary)
    said = re.match(r"Nearly saturated, but (\d+)% of the growth may be CVD. Use a pulse of 3\.", headline)
    assert abs(int(said[1]) - 100 * 0.2 / 1.2) < 1.5
    (time,) = (line for line in rest if "95% saturation without it" in line)
    assert abs(float(time.split()[4]) - 1) < 0.05
    assert rest[-1].startswith("Warning [possible_cvd]")
