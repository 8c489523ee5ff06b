import sys

import pytest

from satcurve.errors import InputError
from satcurve.profiles import load_profile
from satcurve.records import Publisher, Subscriber, endpoint


@pytest.mark.parametrize("address", ["127.0.0.1:5578", "tcp://127.0.0.1:5578"])
def test_an_address_is_a_host_and_a_port(address):
    assert endpoint(address) == "tcp://127.0.0.1:5578"


@pytest.mark.parametrize(
    "address", ["5577", "127.0.0.1", "*:5577", "127.0.0.1:99999", "http://127.0.0.1:5577"]
)
def test_a_profile_with_another_kind_of_address_is_refused(profile_with, address):
    with pytest.raises(InputError, match="a host and a port"):
        load_profile(profile_with(f'publish = "{address}"'))


def test_a_missing_pyzmq_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "zmq", None)
    with pytest.raises(InputError, match=r"\.\[watch\]"):
        Subscriber(f"ipc://{tmp_path}/proxy")


def test_a_publisher_that_fails_says_so_once_and_does_not_raise(monkeypatch, tmp_path, caplog, scan):
    monkeypatch.chdir(tmp_path)
    publisher = Publisher("ipc://proxy")
    publisher.close()
    for name, doc in scan():
        publisher(name, doc)
    assert caplog.text.count("was not published") == 1
