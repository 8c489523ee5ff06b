"""The first page: what to find, the steps and their ranges; or a sheet that exists."""

from pathlib import Path

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QLineEdit,
    QRadioButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from satcurve.app.analysis import Aim, Brief
from satcurve.app.views.window.parts import button, label
from satcurve.app.workbench._advice import explained
from satcurve.app.workbench._session import free_name
from satcurve.app.workbench._steps import Steps
from satcurve.app.workbench._widgets import field, named, number_in, styled
from satcurve.errors import InputError

_AIMS = {
    Aim.PULSE: ("A pulse", "The shortest dose that saturates growth.\nAbout 8 films."),
    Aim.RECIPE: ("A recipe", "Every dose and purge, for the shortest good cycle.\nAbout 40 films."),
    Aim.ALD_WINDOW: (
        "The ALD window",
        "The temperatures of steady growth, and their pulse.\nAbout 40 films.",
    ),
    Aim.WAFER: ("An even wafer", "The pulse that saturates every position.\nAbout 6 wafers."),
}
_RESULTS = {  # whether it is per cycle, and its unit
    "Thickness, in nm": (False, "nm"),
    "Thickness, in Å": (False, "Å"),
    "Growth per cycle, in Å": (True, "Å"),
    "Mass per cycle from a QCM, in ng/cm²": (True, "ng/cm²"),
}


class StartPage(QScrollArea):
    started = Signal(Brief, Path)
    open_wanted = Signal()
    example_wanted = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._aims, self._steps = QButtonGroup(self), Steps()
        self._temperatures = [field("The lowest temperature", 100), field("The highest temperature", 300)]
        self._positions = named(QLineEdit("Inlet, Centre, Outlet"), "Positions")
        self._positions.setToolTip("Names, or distances along the flow such as 10 mm, 100 mm, 190 mm")
        self._cycles, self._result = field("The number of cycles", 100), named(QComboBox(), "Result")
        self._result.addItems(list(_RESULTS))
        self._path = named(QLineEdit(), "File")
        self._trouble = label("trouble", wrap=True)
        self._films = QFormLayout()
        self._temperature_row = _row(
            self._temperatures[0], label(text="to"), self._temperatures[1], label(text="°C")
        )
        self._lay_out()
        self._aims.idToggled.connect(self._follow_aim)
        self._aims.button(Aim.PULSE.value).setChecked(True)
        self.suggest_path(Path.cwd() / "growth.csv")

    def suggest_path(self, path: Path) -> None:
        self._path.setText(str(free_name(path)))

    def fault(self, error: Exception) -> None:
        self._trouble.setText(explained(error))

    def _lay_out(self) -> None:
        questions = QHBoxLayout()
        questions.addLayout(self._first_question(), 2)
        questions.addSpacing(40)
        questions.addLayout(self._other_questions(), 3)
        others = styled(QFrame(), "dropzone")
        row = QHBoxLayout(others)
        row.setContentsMargins(16, 10, 12, 10)
        row.addWidget(label(text="Have a sheet already? Drop a CSV or Excel file on this window."), 1)
        row.addWidget(button("Open a sheet…", self.open_wanted.emit))
        row.addWidget(button("Try an example", self.example_wanted.emit))
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(48, 20, 48, 16)
        layout.addWidget(label("title", "Work out an ALD process in few films"))
        layout.addWidget(label(text="satcurve chooses the films. You grow them, and type in the results."))
        layout.addSpacing(8)
        layout.addWidget(others)
        layout.addSpacing(8)
        layout.addLayout(questions)
        layout.addStretch(1)
        self.setWidget(page)

    def _first_question(self) -> QLayout:
        layout = QVBoxLayout()
        layout.addWidget(label("question", "1.  What do you want to find?"))
        for aim, (name, meaning) in _AIMS.items():
            self._aims.addButton(choice := styled(QRadioButton(name), "aim"), aim.value)
            layout.addWidget(choice)
            layout.addWidget(label("meaning", meaning))
        layout.addStretch(1)
        return layout

    def _other_questions(self) -> QLayout:
        self._films.addRow("Temperatures", self._temperature_row)
        self._films.addRow("Positions", self._positions)
        self._films.addRow("Cycles of a film", self._cycles)
        self._films.addRow("You will measure", _row(self._result))
        place = QHBoxLayout()
        place.addWidget(self._path, 1)
        place.addWidget(button("Browse…", self._browse))
        self._films.addRow("Keep the sheet as", place)
        start = button("Start the sheet", self._start)
        start.setObjectName("primary")
        layout = QVBoxLayout()
        layout.addWidget(label("question", "2.  What are the steps of a cycle, in seconds?"))
        layout.addWidget(self._steps)
        layout.addWidget(label("question", "3.  And the films?"))
        layout.addLayout(self._films)
        layout.addSpacing(6)
        last = QHBoxLayout()
        last.addWidget(start)
        last.addWidget(self._trouble, 1)
        layout.addLayout(last)
        layout.addStretch(1)
        return layout

    def _follow_aim(self) -> None:
        aim = Aim(self._aims.checkedId())
        self._steps.vary_all(aim is Aim.RECIPE)
        self._films.setRowVisible(self._temperature_row, aim is Aim.ALD_WINDOW)
        self._films.setRowVisible(self._positions, aim is Aim.WAFER)

    def _browse(self) -> None:
        dialog = QFileDialog(self, "Keep the sheet as", self._path.text(), "CSV (*.csv)")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # None is ever overwritten.
        dialog.fileSelected.connect(self._path.setText)
        dialog.open()

    def _start(self) -> None:
        self._trouble.clear()
        try:
            brief, path = self._brief(), self._new_path()
        except InputError as error:
            self.fault(error)
        else:
            self.started.emit(brief, path)

    def _brief(self) -> Brief:
        aim, cycles = Aim(self._aims.checkedId()), number_in(self._cycles)
        if cycles < 1 or cycles % 1:
            raise InputError("the number of cycles must be whole, and at least 1")
        low, high = map(number_in, self._temperatures) if aim is Aim.ALD_WINDOW else Brief.temperatures
        return Brief(
            aim,
            self._steps.ranges(),
            int(cycles),
            *_RESULTS[self._result.currentText()],
            temperatures=(low, high),
            positions=[name.strip() for name in self._positions.text().split(",") if name.strip()],
            delimiter=";" if QLocale().decimalPoint() == "," else ",",  # as Excel expects in that language
        )

    def _new_path(self) -> Path:
        path = Path(self._path.text().strip()).expanduser()
        if not path.name or path.suffix.lower() not in ("", ".csv"):
            raise InputError(
                "a new sheet is a CSV file, which Excel opens too; give a name that ends in .csv"
            )
        path = path.with_suffix(path.suffix or ".csv")
        if path.exists():
            raise InputError(f"{path.name} exists already; open it, or give another name")
        return path


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch()
    return row
