"""The benchmarks behind `satcurve bench`."""
