"""Basis, priors, samplers and posterior curves: arrays only. Internal to satcurve."""
