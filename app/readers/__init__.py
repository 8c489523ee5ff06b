"""Whatever people bring to satcurve: `tables`, detector `logs`, and recorded `runs`."""
