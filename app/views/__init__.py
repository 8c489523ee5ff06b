"""An assessment for people: in words, in the terminal, in the live window and in a report.

Nothing is imported here, so that the terminal loads neither Qt nor matplotlib.
"""
