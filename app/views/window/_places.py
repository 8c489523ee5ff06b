"""The rows that a measurement becomes in a table: one, or for a map one for each position."""

import numpy as np

from satcurve.agent import Campaign, Measurement, WaferSettings, map_of
from satcurve.core.quantities import labelled


def place_headings(campaign: Campaign) -> list[str]:
    settings = campaign.settings
    if not isinstance(settings, WaferSettings):
        return []
    axes = "XY"[: settings.coordinates.shape[1]]
    return [labelled(axis, settings.position_unit) for axis in axes] or ["Position"]


def readings_of(campaign: Campaign, measurement: Measurement) -> list[tuple[list[object], float]]:
    """The cells under `place_headings`, and the growth there."""
    if not isinstance(campaign.settings, WaferSettings):
        return [([], measurement.gpc)]
    points = zip(campaign.settings.positions, map_of(measurement).tolist(), strict=True)
    return [(np.atleast_1d(position).tolist(), growth) for position, growth in points if np.isfinite(growth)]
