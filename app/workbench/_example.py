"""A sheet to try things on."""

from pathlib import Path

from satcurve.app.analysis import Request
from satcurve.app.document import Document, SheetFile
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._session import Session, free_name

_MADE_UP = """\
Plasma (s),Purge (s),Cycles,Thickness (nm),Resistivity (µΩ cm),Note
30,10,200,10.96,212,made-up numbers
6,10,200,9.41,905,
1.2,10,200,3.62,3310,
12,10,200,10.83,388,
3,10,400,13.78,1890,
20,10,50,2.76,241,
9,10,200,10.35,560,
15,10,200,,,
"""


def example_session() -> Session:
    """Nothing is written unless it is saved."""
    path = free_name(Path.cwd() / "example.csv")
    return Session(SheetFile(path), State(Document.parse(_MADE_UP.encode("utf-8-sig"), path.name), Request()))
