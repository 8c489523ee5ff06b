import pytest

from satcurve.app.readers.sheets import Choices, read_curves


@pytest.fixture
def read(tmp_path):
    def read(content, steps=None, held=None, vary=(), **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_curves(path, study=Choices(held=held or {}, vary=vary), **(steps or {}), **options)

    return read
