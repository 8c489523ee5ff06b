import json
import logging
import math
import secrets
import socket
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from bluesky import RunEngine
from bluesky.plans import list_scan
from bluesky_tiled_plugins import TiledWriter
from ophyd.sim import SynAxis, SynSignal
from tiled.client import from_uri

from satcurve.agent import read_campaign
from satcurve.app.cli import main
from satcurve.errors import InputError, RecordError
from satcurve.profiles import Session
from satcurve.records import fetch

pytestmark = pytest.mark.service

KEY = secrets.token_hex(16)


@pytest.fixture
def url(facility, monkeypatch):
    monkeypatch.setenv("TILED_API_KEY", KEY)
    monkeypatch.setenv("TILED_SINGLE_USER_API_KEY", KEY)
    (facility.folder / "tiled.yml").write_text(facility.block("trees:"))
    facility.profile(facility.block("catalog ="))
    return facility.localised("http://127.0.0.1:8000")


def record_scan(container, **md):
    valve = SynAxis(name="valve", value=0.0)
    growth = SynSignal(lambda: 1 - math.exp(-valve.position / 0.3), name="growth")
    plan = list_scan([growth], valve, [0.05, 0.2, 0.5, 1.5, 4.0], md=md)
    return RunEngine(context_managers=[])(plan, TiledWriter(container, max_array_size=0))[0]


def test_a_campaign_outlives_the_server_and_reaches_it_once_it_is_back(facility, url, caplog):
    caplog.set_level(logging.DEBUG)
    server = facility.start("tiled serve", port=8000)

    def stop_the_server(name, doc):
        if len(facility.rows("primary")) == 2:
            facility.stop(server)

    with Session("tool.toml") as session:
        (first,) = session.RE(session.campaign(budget=1))
        assert len(session.db[first].table()) == 1
        (second,) = session.RE(session.campaign(budget=5), stop_the_server)
        assert server.poll() is not None
        assert session.agent.summary()["stop_reason"] == "budget"
        facility.until(lambda: "it will be copied later" in caplog.text)

        facility.start("tiled serve", port=8000)
        catalog = from_uri(url)
        facility.until(lambda: any("journal_size" in run.metadata for run in catalog.values()[1:]))
        assert list(catalog) == [first, second]
        assert read_campaign(fetch(url, "-1")) == session.agent.campaign

    assert "HTTP Request" in caplog.text
    assert KEY not in caplog.text
    assert not any(KEY.encode() in path.read_bytes() for path in facility.folder.rglob("*.jsonl"))


def test_the_commands_copy_a_run_that_was_recorded_while_the_server_was_down(facility, url):
    run = facility.run("satcurve run ", "--budget", "4", "--json")
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("it will be copied later") == 1
    assert "Retrying" not in run.stderr

    facility.start("tiled serve", port=8000)
    runs = facility.run("satcurve runs")
    assert (runs.returncode, runs.stderr) == (0, "")
    replay = facility.run("satcurve replay", "--json")
    assert "decisions match" in replay.stderr
    assert json.loads(replay.stdout) == json.loads(run.stdout)
    assert not any(KEY in done.stdout + done.stderr for done in (run, runs, replay))


def test_anyones_runs_are_found_by_every_kind_of_name(facility, url, monkeypatch, capsys):
    facility.start("tiled serve", port=8000)
    raw = from_uri(url).create_container("raw")
    old, new = record_scan(raw, scan_id=7), record_scan(raw, scan_id=8)
    raw.create_container("not-a-run")
    inside = f"{url}/api/v1/metadata/raw"
    for name, uid in {"-1": new, "-2": old, "7": old, new[:8]: new, old: old}.items():
        assert fetch(inside, name)[0][1]["uid"] == uid
    for name in ("-3", "9", "zzzzzz", "%"):
        with pytest.raises(InputError, match="there is no run"):
            fetch(inside, name)
    with pytest.raises(RecordError, match="check the path"):
        fetch(f"{url}/api/v1/metadata/cooked", "-1")

    (facility.folder / "profiles").mkdir()
    (facility.folder / "profiles" / "lab.yml").write_text(f"lab:\n  uri: {inside}\n")
    monkeypatch.setenv("TILED_PROFILES", str(facility.folder / "profiles"))
    keys = ("--x", "valve", "--y", "growth", "--json")
    capsys.readouterr()
    assert main(["replay", f"{inside}/{new}", *keys]) == 0
    by_url = json.loads(capsys.readouterr().out)
    assert (by_url["uid"], by_url["n_measurements"]) == (new, 5)
    by_profile = facility.run("satcurve replay", "--catalog", "lab", *keys)
    assert json.loads(by_profile.stdout) == by_url, by_profile.stderr

    for key, fix in {"": "needs an API key", "0123abcd": "a key that the server accepts"}.items():
        monkeypatch.setenv("TILED_API_KEY", key)
        with pytest.raises(RecordError, match=fix) as refusal:
            fetch(inside, "-1")
        assert "0123abcd" not in str(refusal.value)
    monkeypatch.setenv("TILED_API_KEY", f"{KEY}\n{KEY}")
    with pytest.raises(RecordError) as refusal:
        fetch(inside, "-1")
    assert KEY not in str(refusal.value)


def test_a_server_that_cannot_export_documents_is_told_how(facility, url):
    (facility.folder / "tiled.yml").write_text(facility.block("trees:").partition("media_types")[0])
    facility.start("tiled serve", port=8000)
    record_scan(from_uri(url))
    with pytest.raises(RecordError, match="media_types"):
        fetch(url, "-1")


def test_a_server_that_never_answers_is_tried_once(facility, url, monkeypatch):
    monkeypatch.setattr("satcurve.records._remote._PATIENCE", 0.2)
    with socket.create_server(("127.0.0.1", facility.ports[8000])) as silent:
        with pytest.raises(RecordError, match="Timeout"):
            fetch(url, "-1")
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_gateway_with_no_server_behind_it_is_tried_once(facility, url):
    requests = []

    class Gateway(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(502)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", facility.ports[8000]), Gateway) as gateway:
        threading.Thread(target=gateway.serve_forever, daemon=True).start()
        try:
            with pytest.raises(RecordError, match="502 Bad Gateway"):
                fetch(url, "-1")
        finally:
            gateway.shutdown()
    assert len(requests) == 1


def test_an_https_server_is_accepted_if_tileds_client_trusts_it(facility, url, monkeypatch):
    import trustme

    authority, pem = trustme.CA(), facility.folder / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    with (facility.folder / "tiled.yml").open("a") as config:
        config.write(f"uvicorn:\n  ssl_keyfile: {pem}\n  ssl_certfile: {pem}\n")
    facility.start("tiled serve", port=8000)
    url = url.replace("http:", "https:")
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(RecordError, match="CERTIFICATE_VERIFY_FAILED"):
        fetch(url, "-1")

    authority.cert_pem.write_to_path(store := facility.folder / "system.pem")
    system = ssl.get_default_verify_paths()._replace(openssl_cafile=str(store))
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: system)
    uid = record_scan(from_uri(url, api_key=KEY))
    assert fetch(url, "-1")[0][1]["uid"] == uid
