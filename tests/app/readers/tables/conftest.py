import pytest

from satcurve.app.readers.tables import read_curves


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_curves(path, **options)

    return read
