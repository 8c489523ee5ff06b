"""Checks on the readings, each written once for every study."""
