from contextlib import closing

import pytest
from bluesky_queueserver_api import BFunc, BPlan

from satcurve.agent import read_campaign
from satcurve.records import Archive

pytestmark = pytest.mark.service


def call(manager, function):
    task = manager.function_execute(BFunc(function), run_in_background=True)["task_uid"]
    manager.wait_for_completed_task(task)
    result = manager.task_result(task)["result"]
    assert result["success"], result
    return result["return_value"]


def test_a_queued_campaign_runs_to_its_end_through_a_pause(facility, monkeypatch):
    monkeypatch.setenv("SATCURVE_PROFILE", str(facility.profile("", pace=1.0)))
    facility.start("redis-server", port=6379)
    server = facility.start("start-re-manager", port=60615)
    example = {}
    exec(facility.block("from bluesky_queueserver_api"), example)
    with closing(example["manager"]) as manager:
        facility.until(lambda: len(facility.rows("doses")) >= 2)
        manager.re_pause(option="immediate")
        manager.wait_for_idle_or_paused()
        assert manager.status()["manager_state"] == "paused"
        assert call(manager, "summary")["n_measurements"] < 6
        manager.re_resume()
        manager.wait_for_idle()
        assert len(facility.rows("doses")) == len(facility.rows("primary")) == 6
        assert call(manager, "summary")["stop_reason"] == "budget"

        plans = manager.plans_allowed()["plans_allowed"]
        assert set(plans) == {"campaign", "resume_campaign"}
        assert manager.devices_allowed()["devices_allowed"] == {}
        parameters = {parameter["name"]: parameter for parameter in plans["campaign"]["parameters"]}
        assert [float(parameters["longest_pulse"][key]) for key in ("default", "min", "max")] == [5, 0.005, 5]
        assert all(parameter["description"] for parameter in parameters.values())
        for refused in ({"longest_pulse": 5.1}, {"budget": 0}, {"method": "guess"}):
            with pytest.raises(manager.RequestFailedError, match=next(iter(refused))):
                manager.item_add(BPlan("campaign", **refused))

        manager.item_add(BPlan("resume_campaign", budget=500))
        manager.queue_start()
        facility.until(lambda: len(Archive(catalog="none").journals()) == 2 and facility.rows("doses"))
        call(manager, "finish")
        manager.wait_for_idle()
        assert call(manager, "summary")["stop_reason"] == "operator"
        results = [item["result"] for item in manager.history_get()["items"]]
        assert [result["exit_status"] for result in results] == ["completed", "completed"]
        manager.environment_close()
        manager.wait_for_idle()
    assert "Traceback" not in server.out() + server.err()

    # The worker finishes its copying as it exits, after which the catalog can do without the journals.
    with closing(Archive()) as archive:
        catalog = archive.catalog.client
        facility.until(lambda: sum("journal_size" in run.metadata for run in catalog.values()) == 2)
        (archive.folder / "runs").rename("journals")
        first, second = (read_campaign(archive.documents(run)) for run in ("-2", "-1"))
    assert [[first.uid], [second.uid]] == [result["run_uids"] for result in results]
    assert (first.start["sample"], second.resumes) == ("wafer 3", first.uid)
    assert second.stop["exit_status"] == "success"


def test_a_recipe_campaign_can_be_queued_and_tells_of_its_end(facility, service, monkeypatch):
    top = 'catalog = "none"\nnotify.urls = ["$CHAT"]'
    monkeypatch.setenv("SATCURVE_PROFILE", str(facility.profile(top, name="recipe")))
    monkeypatch.setenv("CHAT", service.url("ok"))
    facility.start("redis-server", port=6379)
    server = facility.start("start-re-manager", port=60615)
    example = {}
    exec(facility.block("from bluesky_queueserver_api"), example)
    with closing(example["manager"]) as manager:
        facility.until(lambda: len(facility.rows("primary")) == 6)
        manager.wait_for_idle()
        summary = call(manager, "summary")
        assert (summary["study"], summary["stop_reason"], len(summary["steps"])) == ("recipe", "budget", 4)
        manager.environment_close()
        manager.wait_for_idle()
    assert "Traceback" not in server.out() + server.err()
    assert service.messages.get(timeout=60)["title"].endswith("on wafer 3 has ended")
