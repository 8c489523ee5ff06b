"""The menu above a column."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from satcurve.app.readers.sheets import Role
from satcurve.app.readers.text import Column
from satcurve.app.workbench._advice import role_name
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._forms import ask_heading
from satcurve.core.cycle import USUAL_CYCLE

Edit = Callable[[State], State]

_GROUPS: list[dict[str, str]] = [
    {
        Role.DOSE: "the time that a valve is open",
        "x": "the one dose to fit, among several",
        Role.PURGE: "a purge's time",
        Role.HOLD: "a soak, with the valves shut",
        Role.WAIT: "any other step's time",
        Role.CYCLES: "the cycles of each film",
        Role.CONDITION: "such as temperature, for an ALD window",
    },
    {
        Role.GROWTH: "the result, per cycle",
        Role.THICKNESS: "the result, to divide by the cycles",
        Role.INITIAL_THICKNESS: "what lay under the film",
        Role.ERROR: "the result's standard error",
        Role.POSITION: "a place on the wafer",
        Role.PROPERTY: "such as resistivity, which can have a limit",
    },
    {Role.GROUP: "a label, with an answer for each value", Role.IGNORE: "nothing that growth depends on"},
]
_RARER: dict[str, str] = {
    **{step.name: "that step of the usual four" for step in USUAL_CYCLE},
    Role.PULSES: "how often a dose is repeated",
    Role.RECIPE: "every step's time, as in 1-10-2-30",
    Role.STEP: "the name of the step that a row varies",
    Role.STEP_TIME: "that step's time",
    Role.EXCLUDE: "a mark in each row to leave out",
    Role.ORDER: "when each film was grown",
}


def column_menu(parent: QWidget, state: State, index: int, change: Callable[[Edit], object]) -> QMenu:
    """Every role, with the one that was given ticked; and a new heading, for this column or another."""
    column = next((each for each in state.document.origin.columns if each.index == index), Column(index))
    given = state.word_for(column)

    def choose(word: str, *_: object) -> None:
        change(lambda now: now.with_role(column, word))

    def rename(heading: str) -> None:
        change(lambda now: now.renamed(column, heading))

    def add(heading: str) -> None:
        change(lambda now: now._replace(document=now.document.with_column(heading)[0]))

    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def offer(where: QMenu, roles: Mapping[str, str]) -> None:
        for word, meaning in roles.items():
            action = where.addAction(f"{role_name(word).capitalize() or 'Guess it'}: {meaning}")
            action.setCheckable(True)
            action.setChecked(word == given)
            action.triggered.connect(partial(choose, str(word)))

    for roles in ({"": "from its heading and its values"}, *_GROUPS):
        menu.addSeparator()
        offer(menu, roles)
    offer(menu.addMenu("Other roles"), _RARER)
    menu.addSeparator()
    menu.addAction("Rename…", lambda: ask_heading(parent, "Rename the column", column.heading, rename))
    menu.addAction("Add a column…", lambda: ask_heading(parent, "A new column", "", add))
    return menu
