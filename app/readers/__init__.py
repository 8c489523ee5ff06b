"""Whatever people bring to satcurve: `sheets` and detector `logs`, both made of `text`, and recorded `runs`."""
