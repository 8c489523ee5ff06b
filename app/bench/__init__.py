"""The studies behind `satcurve bench`."""
