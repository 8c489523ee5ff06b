"""An assessment for the eye: what to draw (`scene`), a figure for a paper (`figure`), an HTML page (`page`).

Nothing is imported here, so that the live window shares `scene` without loading matplotlib.
"""
