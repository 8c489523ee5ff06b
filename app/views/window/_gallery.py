"""A picture's plots, with the two controls that choose how they are drawn."""

from PySide6.QtWidgets import QCheckBox, QComboBox

from satcurve.app.views.scene import Picture, Scene
from satcurve.app.views.window._board import Board


class Gallery(Board):
    """Whoever shows it finds a place for ``log_axis`` and ``choice``."""

    def __init__(self) -> None:
        super().__init__()
        self._picture: Picture | None = None
        self._axis_chosen = False  # by a person; until then it follows the study's advice
        self.log_axis = QCheckBox("Log axis")
        self.log_axis.clicked.connect(self._choose_axis)
        self.choice = QComboBox()
        self.choice.hide()
        self.choice.activated.connect(self._redraw)

    def hang(self, picture: Picture) -> None:
        """Draw this picture in place of the last."""
        self._picture = picture
        self._redraw()

    def _redraw(self) -> None:
        if self._picture is None:
            return
        scenes = self._chosen_scenes(self._picture)
        if not self._axis_chosen:
            self.log_axis.setChecked(any(scene.log for scene in scenes))
        self.draw(scenes, self._picture.map, self.log_axis.isChecked())
        self.draw_wafers(self._picture.wafers)

    def _chosen_scenes(self, picture: Picture) -> list[Scene]:
        """The picture's own, until a person picks another from its choices."""
        offered = [self.choice.itemText(index) for index in range(self.choice.count())]
        if offered != list(picture.choices):
            self.choice.clear()
            self.choice.addItems(list(picture.choices))
            shown = [name for name, scene in picture.choices.items() if scene is picture.scenes[-1]]
            self.choice.setCurrentText("".join(shown))
        self.choice.setVisible(len(picture.choices) > 1)
        return [*picture.scenes[:-1], picture.choices.get(self.choice.currentText(), picture.scenes[-1])]

    def _choose_axis(self) -> None:
        self._axis_chosen = True
        self._redraw()
