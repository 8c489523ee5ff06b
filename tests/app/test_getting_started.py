"""From `satcurve init` through `check` to `rehearse`."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from satcurve.agent import STUDIES, read_campaign
from satcurve.app.cli import check, main
from satcurve.devices import Recipe, listening
from satcurve.devices.sim import Chamber, Physics, standins
from satcurve.profiles import Session, build_condition, build_tool, load_profile
from satcurve.profiles._starter import DETECTORS
from satcurve.profiles.rehearsal import DETECTORS as REHEARSED
from satcurve.profiles.rehearsal import rehearsal
from satcurve.records import Archive


@pytest.fixture
def satcurve(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SATCURVE_DATA", str(tmp_path / "data"))

    def run(line, fails=False):
        code = main(line.split())
        out, err = capsys.readouterr()
        assert code == fails, err
        return err if fails else json.loads(out) if "--json" in line else out

    return run


def set_keys(path, **values):
    text = path.read_text(encoding="utf-8")
    for key, value in values.items():
        text, count = re.subn(rf"(?m)^(# )?{key} = .*", f"{key} = {value}", text, count=1)
        assert count
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("study", [study for study in STUDIES if study != "wafer"])
@pytest.mark.parametrize("detector", REHEARSED)
def test_a_new_profile_builds_its_drivers_with_every_comment_taken_up(
    study, detector, satcurve, tmp_path, monkeypatch
):
    address = "127.0.0.1" if detector == "filmsense" else "loop://"
    satcurve(f"init --study {study} --detector {detector} --reactor-at loop:// --detector-at {address}")
    plain = load_profile(path := tmp_path / "tool.toml")
    monkeypatch.setenv("SATCURVE_NOTIFY", "json://127.0.0.1:9")
    path.write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", path.read_text(encoding="utf-8")), encoding="utf-8")
    full = load_profile(path)
    assert (full.study, full.campaign, full.reactor.timeout) == (study, plain.campaign, plain.reactor.timeout)
    for profile in (plain, full):
        reactor, built = build_tool(profile)
        assert built.name == DETECTORS[detector].kind
        assert bool(build_condition(profile, reactor)) == (study == "surface")


@pytest.mark.parametrize("study", STUDIES)
def test_a_new_simulated_profile_can_be_checked_at_once(study, satcurve):
    satcurve(f"init dry.toml --reactor simulated --study {study}")
    assert satcurve("check --profile dry.toml --json")["simulated"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("init --detector sqm161", "give one of sqm160"),
        ("init --study wafer", "reads no map"),
        ("init --study curves", "give one of curve"),
        ("init --detector filmsense --kind qcm", "filmsense is no qcm"),
        ("init --reactor simulated --detector log", "both or neither"),
        ("check --listen -1", "give seconds"),
        ("check --growth 0", "above zero"),
        ("rehearse --no-gui --detector epics", "no stand-in for 'epics'"),
        ("rehearse --no-gui --speed 0", "from 1 to"),
    ],
)
def test_a_bad_choice_is_explained_and_writes_nothing(line, message, satcurve, tmp_path):
    assert message in satcurve(line, fails=True)
    assert list(tmp_path.iterdir()) == []


def test_init_overwrites_nothing_and_guesses_no_address(satcurve, tmp_path):
    satcurve(r"init --detector log --detector-at C:\QCM\run*.txt")
    assert "exists already" in satcurve("init", fails=True)
    assert load_profile(tmp_path / "tool.toml").detector.prefix == r"C:\QCM\run*.txt"
    assert "give tcp://host:502" in satcurve("check --profile tool.toml", fails=True)


def test_check_hears_the_noise_and_drift_that_are_there(satcurve):
    heard = satcurve("check --listen 600 --json")["baseline"]
    physics = load_profile("qcm").simulation
    assert heard["rate"] == pytest.approx(1 / physics.sample_period)
    assert heard["noise"] == pytest.approx(physics.read_noise, rel=0.1)
    assert heard["drift"] == pytest.approx(physics.drift, abs=4 * heard["drift_error"])
    assert heard["drift_error"] < physics.drift / 10
    assert satcurve("check --growth 0.02 --json")["baseline"]["cycles_needed"] > 3 * heard["cycles_needed"]
    assert "too few to show its noise" in satcurve("check --listen 1")


@pytest.mark.parametrize("read_noise", [0.03, 0.5])
def test_the_cycles_and_settle_that_check_asks_for_give_its_precision(read_noise):
    physics = Physics(read_noise=read_noise, growth_noise=listening.SCATTER, drift=0.03)
    profile = replace(load_profile("qcm"), simulation=physics)
    recipe = Recipe(5, 10, 1, 10)
    reactor, detector = build_tool(profile, seed=1000)
    heard = listening.baseline(*listening.listen(detector, 120))
    recipe = replace(
        recipe,
        cycles=listening.cycles_needed(heard, recipe, 1),
        settle=listening.settle_needed(heard, recipe, 1),
    )
    readings = []
    detector.stage()
    for _ in range(30):
        reactor.spent.update(precursor=0, coreactant=0)
        reactor.prepare(recipe)
        reactor.trigger().wait(30)
        detector.trigger()
        readings.append(detector.growth.get())
    assert 0.4 < np.sqrt(np.mean((np.array(readings) - 1) ** 2)) / listening.TARGET_ERROR < 1.5


def test_check_listens_to_real_drivers_and_writes_nothing_to_the_plc(satcurve, tmp_path):
    from satcurve.devices.drivers.plc_map import SUGGESTED, reactor_map

    tool = standins.Tool(Chamber(Physics(read_noise=0.1)))
    server = standins.ModbusServer([standins.Sequencer(tool, reactor_map(SUGGESTED))])
    with (
        standins.LoopbackPort(server, scheme="tcp") as plc,
        standins.LoopbackPort(standins.STM2(tool)) as qcm,
    ):
        satcurve(f"init --detector stm2 --reactor-at {plc.address} --detector-at {qcm.address}")
        set_keys(tmp_path / "tool.toml", period=0.005)
        found = satcurve("check --profile tool.toml --listen 2 --json")
        set_keys(tmp_path / "tool.toml", settle=6.0005)
        assert "no multiple of the PLC's 0.001 s" in satcurve("check --profile tool.toml", fails=True)
    assert "STM-2" in found["identity"]
    assert 0.04 < found["baseline"]["noise"] < 0.2
    assert server.received == []


SHORT = {"cycles": 5, "discard": 1, "settle": 20.0}


@pytest.mark.service
@pytest.mark.parametrize("detector", REHEARSED)
def test_a_new_profile_is_rehearsed_with_one_command(detector, satcurve, tmp_path, light_fits):
    satcurve(f"init --detector {detector}")
    set_keys(tmp_path / "tool.toml", **SHORT, precursor_purge=5.0, coreactant_purge=8.0, conditioning=0)
    with (tmp_path / "tool.toml").open("a") as file:
        file.write("[simulation]\nread_noise = 0.01\ntransient = 0.6\nshape = { t95 = 0.8 }\n")
    summary = satcurve("rehearse --profile tool.toml --no-gui --budget 3 --json")
    campaign = read_campaign(Archive(tmp_path / "data", "none").journal(summary["uid"]))
    assert campaign.start["simulated"]
    pulses, readings = np.transpose([(row["pulse_time"], row["gpc"]) for row in campaign.rows("primary")])
    assert readings == pytest.approx(1 - 20 ** (-pulses / 0.8), abs=0.06)


@pytest.mark.parametrize("like", ["hold", "plasma"])
@pytest.mark.parametrize("reactor", ["modbus", "simulated"])
def test_a_new_profile_takes_a_shipped_cycle(like, reactor, satcurve, tmp_path):
    satcurve(f"init --like {like} --reactor {reactor} --reactor-at loop:// --detector-at loop://")
    written, shipped = load_profile(tmp_path / "tool.toml"), load_profile(like)
    assert (written.recipe, written.limits, written.campaign) == (
        shipped.recipe,
        shipped.limits,
        shipped.campaign,
    )
    assert (tmp_path / "tool.toml").read_text(encoding="utf-8").count("[[recipe.cycle]]") >= 5
    build_tool(written)[0].check_can_run(written.recipe)


def test_check_names_every_step_and_valve_of_a_long_cycle(satcurve):
    said = satcurve("check --profile plasma")
    assert all(f"  {step.name}: a {step.kind} of" in said for step in load_profile("plasma").recipe.sequence)
    assert re.search(r"through precursor, 3 times.*Worst case.* s through plasma \(of", said, re.DOTALL)


def test_a_plc_with_four_presets_is_refused_a_long_cycle_before_it_is_asked_anything(satcurve, tmp_path):
    satcurve("init usual.toml --reactor-at loop:// --detector-at loop://")
    satcurve("init long.toml --like plasma")
    usual, long = ((tmp_path / name).read_text(encoding="utf-8") for name in ("usual.toml", "long.toml"))
    mixed = long.partition("[reactor]")[0] + "".join(usual.partition("[reactor]")[1:])
    (tmp_path / "tool.toml").write_text(mixed, encoding="utf-8")
    for command in ("check", "run --yes --no-gui", "rehearse --no-gui"):
        assert "runs only the four usual steps" in satcurve(f"{command} --profile tool.toml", fails=True)


@pytest.mark.service
@pytest.mark.parametrize("like", ["hold", "plasma"])
def test_a_long_cycle_is_rehearsed_through_the_step_table(like, satcurve, tmp_path, light_fits):
    satcurve(f"init --like {like}")
    set_keys(tmp_path / "tool.toml", **SHORT, conditioning=0)
    profile = load_profile(tmp_path / "tool.toml")
    with rehearsal(profile, speed=100, faulty=True) as staged, Session(staged.profile, tmp_path) as session:
        staged.adopt(session)
        session.RE(session.campaign(budget=2))
        campaign = session.agent.campaign
    asked = [profile.recipe.at(row) for row in campaign.rows("doses")]
    assert [run.recipe.period for run in staged.tool.runs] == pytest.approx([one.period for one in asked])
    assert [run.recipe.doses for run in staged.tool.runs] == [pytest.approx(one.doses) for one in asked]
    truths = [staged.tool.chamber.steady_growth(profile.recipe.at(row)) for row in campaign.rows("primary")]
    assert [row["gpc"] for row in campaign.rows("primary")] == pytest.approx(truths, abs=0.2)


@pytest.mark.service
def test_a_profile_with_steps_of_milliseconds_is_rehearsed(satcurve, tmp_path, light_fits):
    satcurve("init")
    brief = {"precursor_purge": 0.05, "coreactant_dose": 0.03, "coreactant_purge": 0.3, "min_purge": 0.05}
    set_keys(tmp_path / "tool.toml", **brief, window=[0.01, 0.3], settle=0.5, period=0.01, conditioning=0)
    summary = satcurve("rehearse --profile tool.toml --no-gui --budget 3 --json")
    campaign = read_campaign(Archive(tmp_path / "data", "none").journal(summary["uid"]))
    readings = [row["gpc"] for row in campaign.rows("primary")]
    assert (campaign.rows("faults"), readings[0]) == ([], pytest.approx(1.05, abs=0.2))
    assert readings[2] < 0.6 * readings[0]


@pytest.mark.service
@pytest.mark.parametrize(("name", "detector", "budget"), [("qcm", "sqm160", 8), ("recipe", "stm2", 10)])
def test_a_campaign_comes_through_a_bad_cable(name, detector, budget, tmp_path, light_fits):
    profile = load_profile(name)
    physics = replace(profile.simulation, nucleation=0, growth_noise=0.01)
    profile = replace(profile, recipe=replace(profile.recipe, **SHORT), simulation=physics)
    with (
        rehearsal(profile, detector, speed=100, faulty=True) as staged,
        Session(staged.profile, tmp_path) as session,
    ):
        staged.adopt(session)
        staged.faults.cut *= 4
        session.RE(session.campaign(budget=budget, conditioning=0))
        campaign = session.agent.campaign
    assert min(staged.faults.counts[fate] for fate in ("garbled", "lost", "cut")) > 0
    assert len(campaign.measurements) == budget
    assert len(staged.tool.runs) == len(campaign.rows("doses"))
    assert all(run.cycles_done(run.ended) == 5 for run in staged.tool.runs)
    for row in campaign.rows("primary"):
        assert row["gpc"] == pytest.approx(
            staged.tool.chamber.steady_growth(profile.recipe.at(row)), abs=0.15
        )


@pytest.mark.service
def test_a_surface_is_studied_through_the_plcs_heater(satcurve, tmp_path, light_fits):
    satcurve("init --study surface")
    set_keys(tmp_path / "tool.toml", **SHORT, conditioning=0, on_stop=40.0)
    with rehearsal(load_profile(tmp_path / "tool.toml"), speed=100, faulty=True) as staged:
        assert staged.profile.condition.prefix == staged.profile.reactor.prefix
        stage, start, dosed_at = staged.tool.chamber.stage, staged.tool.start, []
        staged.tool.start = lambda *arguments: (start(*arguments), dosed_at.append(stage.temperature))
        with Session(staged.profile, tmp_path) as session:
            staged.adopt(session)
            _, lines = check.examine(staged.profile, session.reactor, session.detector, session.condition, 0)
            assert lines[-1].startswith("The condition reads 170 °C, and is set to 170 °C (raw: readback")
            assert (
                "Condition: never set outside 20 to 320; when the run ends or faults, it is sent to 40"
                in lines
            )
            session.RE(session.campaign(budget=6))
            asked = [row["condition"] for row in session.agent.campaign.rows("doses")]
    assert len(set(asked)) >= 2
    assert dosed_at == pytest.approx(asked, abs=1)
    assert stage.setpoint == 40
