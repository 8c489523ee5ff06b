from importlib import resources

import pytest
from event_model import compose_run


@pytest.fixture
def scan():
    """Makes the documents of a finished run with one event for each value."""

    def documents(values=(1.0, 2.0, 3.0), **metadata):
        run = compose_run(metadata=metadata)
        keys = {"y": {"source": "test", "dtype": "number", "shape": []}}
        stream = run.compose_descriptor(name="primary", data_keys=keys)
        events = [("event", stream.compose_event(data={"y": y}, timestamps={"y": 0.0})) for y in values]
        return [
            ("start", run.start_doc),
            ("descriptor", stream.descriptor_doc),
            *events,
            ("stop", run.compose_stop()),
        ]

    return documents


@pytest.fixture
def profile_with(tmp_path):
    def write(top):
        text = resources.files("satcurve.profiles").joinpath("ideal.toml").read_text(encoding="utf-8")
        (tmp_path / "tool.toml").write_text(f"{top}\n{text}", encoding="utf-8")
        return tmp_path / "tool.toml"

    return write
