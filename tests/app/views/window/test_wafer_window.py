"""A wafer campaign in the window."""

from dataclasses import replace

import pytest

pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)

from satcurve.agent import assess, map_of, read_campaign
from satcurve.agent.inference import wafer
from satcurve.app.readers.sheets import read_curves
from satcurve.app.views.window._frames import frame
from satcurve.app.views.window._window import Window
from satcurve.profiles import Session, load_profile


@pytest.mark.slow
def test_it_is_drawn_from_the_start_and_its_table_reads_back_as_maps(qt, tmp_path, monkeypatch):
    monkeypatch.setattr(wafer, "ATTEMPTS", (wafer.QUICK,))
    documents, frames = [], []
    window = Window(lambda: frames[-1])
    with Session(replace(load_profile("wafer"), catalog="none"), tmp_path, context_managers=[]) as session:
        session.RE(session.campaign(budget=3), lambda *document: documents.append(document))
    campaign = read_campaign(documents)
    for shown in (read_campaign(documents[:1]), campaign):
        frames.append(frame(assess(shown)))
        window.refresh()
    assert [each.title.split()[0] for each in window.frame.picture.wafers] == ["Measured", "Expected"]
    window.save_png(str(tmp_path / "a.png"))
    window.save_csv(str(tmp_path / "a.csv"))
    (wafers,) = read_curves(tmp_path / "a.csv")
    assert wafers.positions == campaign.settings.positions
    assert wafers.maps[-1] == pytest.approx(map_of(campaign.measurements[0]))
