"""One package for each question that satcurve answers. `registry` lists them."""
