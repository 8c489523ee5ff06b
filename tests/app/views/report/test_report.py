import base64
import html
import json
import re
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from satcurve.agent import Campaign, Record, Settings, assess
from satcurve.app.cli import main
from satcurve.app.views.report.figure import Subject, save_figure
from satcurve.profiles import Session, load_profile


def sections(page):
    return page.read_text("utf-8").split("<section")[1:]


def cells(section, table):
    (rows,) = re.findall(rf'<table class="{table}">(.*?)</table>', section, re.S)
    return [found for row in rows.split("<tr") if (found := re.findall(r"<td[^>]*>(.*?)</td>", row, re.S))]


def svg_text(svg):
    return "\n".join(ElementTree.fromstring(svg).itertext())


def assessed(pairs):
    rows = ({"pulse_time": x, "gpc": y, "gpc_error": 0.01, "purpose": "adaptive"} for x, y in pairs)
    return assess(
        Campaign(Settings((0.1, 4)), records=tuple(Record("primary", row) for row in rows), stop={})
    )


def test_each_group_gets_its_answer_and_only_meaningful_times(table_page):
    rising, saturated = sections(table_page)
    assert "Saturated. Use a pulse of" in saturated
    medians = {level: float(median.removesuffix(" s")) for level, median, _ in cells(saturated, "levels")}
    assert medians["50%"] == pytest.approx(0.139, rel=0.2)
    assert medians["90%"] == pytest.approx(0.461, rel=0.2)
    assert f"Use a pulse of {dict(cells(saturated, 'margins'))['10%']}." in saturated
    assert "Not saturated by 4 s" in rising
    assert "Lengthen the window" in rising
    assert "Time to reach" not in rising
    assert "under-saturation" not in rising


def test_the_page_is_self_contained_and_names_stay_text(table_page):
    page = table_page.read_text("utf-8")
    assert "<script" not in page
    assert "<b>" not in page
    assert "&lt;script&gt;" in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page))
    figure = base64.b64decode(html.unescape(re.search(r'base64,(.*?)"', page)[1]))
    assert "(<b>$nm_$)" in svg_text(figure)


def test_a_resumed_run_is_reported_whole_by_a_command_that_repeats(tmp_path, capsys):
    with Session(replace(load_profile("ideal"), catalog="none"), tmp_path, context_managers=[]) as session:
        session.RE(session.campaign(budget=1, md={"sample": "<i>Si", "notes": "a & b"}))
        session.operator.exclude(1, "<u>bump")
        (uid,) = session.RE(session.resume(budget=3))
    page = tmp_path / "run.html"
    (journal,) = tmp_path.rglob(f"*{uid[:8]}*.jsonl")
    assert main(["report", str(journal), "--level", "0.9", "--out", str(page), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["uid"], result["saturation_time"]["level"]) == (uid, 0.9)
    (section,) = sections(page)
    assert [row[-1] for row in cells(section, "measurements")] == [
        "excluded: &lt;u&gt;bump",
        "fitted",
        "fitted",
    ]
    for text in (
        "simulated tool",
        "&lt;i&gt;Si",
        "a &amp; b",
        "level=0.9,",
        "bluesky=",
        "Too few points",
    ):
        assert text in section
    command = shlex.split(html.unescape(re.search("<code>(.*)</code>", page.read_text("utf-8"))[1]))
    assert main(command[1:]) == 0
    assert cells(sections(page)[0], "record") == cells(section, "record")


def test_an_empty_table_is_reported(tmp_path):
    (tmp_path / "empty.csv").write_text("pulse_time,gpc\n")
    page = tmp_path / "empty.html"
    assert main(["report", str(tmp_path / "empty.csv"), "--window", "0", "2", "--out", str(page)]) == 0
    assert "Undetermined" in page.read_text("utf-8")


def test_fit_plots_a_panel_for_each_group(table, tmp_path):
    assert main(["fit", str(table), "--group", "sample", "--plot", str(tmp_path / "fit.svg")]) == 0
    text = svg_text((tmp_path / "fit.svg").read_bytes())
    assert r"$\nosuch$" in text
    assert (text.count("Posterior mean"), text.count("95% saturation")) == (2, 1)


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_format_follows_the_name(tmp_path, name, magic):
    save_figure([Subject.of(assessed([]))], tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_a_wild_reading_does_not_flatten_the_curve():
    pairs = [(0.1, 0.39), (0.2, 0.63), (0.4, 0.86), (0.8, 0.98), (1.5, 1.0), (2, 500), (3, 1.01), (4, 0.99)]
    picture = Subject.of(assessed(pairs)).picture
    (drawn,) = picture.scenes
    assert picture.rows[5].status == "outlier"
    assert drawn.y_range[1] < 2
    assert drawn.markers()["Off the scale"].number.tolist() == [6]


def test_a_falling_curve_gets_no_saturation_time():
    (drawn,) = Subject.of(assessed([(x / 2, 1.1 - x / 10) for x in range(1, 9)])).picture.scenes
    assert drawn.saturation is None


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["report", "a.csv", "--out", "a.csv"], "ends in .html"),
        (["report", "a.csv", "--out", "missing/a.html"], "folder that exists"),
        (["report", "a.csv", "--out", "a.html"], "a.csv"),
        (["fit", "a.csv", "--plot", "a.bmp"], "ends in .png or .svg or .pdf"),
        (["replay", "-1", "--plot", "missing/a.png"], "folder that exists"),
        (["run", "--screenshot", "missing/a.png"], "folder that exists"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, advice):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 1
    assert advice in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
