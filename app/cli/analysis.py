"""Tables, put through the agent that steers a live campaign."""

from typing import Any

import numpy as np

from satcurve.agent import Assessment, Campaign, Record, Settings, assess
from satcurve.app.readers.tables import Curve
from satcurve.errors import InputError


def assess_table(curve: Curve, **options: Any) -> Assessment:
    """The final assessment of a measured curve. The window defaults to the range measured."""
    if "window" not in options:
        if not (curve.x > 0).any():
            raise InputError(
                "too few points: the table has no measurement above zero; give --window MIN MAX for a survey"
            )
        # Unless the table shows the rise, there must be room to ask for a shorter pulse.
        shortest = curve.x[curve.x > 0].min()
        rise_seen = shortest < curve.x.max() and curve.y[curve.x == shortest].mean() < 0.85 * curve.y.max()
        options["window"] = (shortest if rise_seen else shortest / 10, curve.x.max())
    rows = np.column_stack([curve.x, curve.y, np.zeros(len(curve.x)) if curve.error is None else curve.error])
    records = tuple(
        Record("primary", {"pulse_time": x, "gpc": y, "gpc_error": error, "purpose": "table"})
        for x, y, error in rows.tolist()
    )
    campaign = Campaign(
        Settings(**options),
        x_unit=curve.x_unit,
        y_unit=curve.y_unit,
        x_label=curve.x_label,
        y_label=curve.y_label,
        order_known=False,
        records=records,
        stop={},
    )
    return assess(campaign)
