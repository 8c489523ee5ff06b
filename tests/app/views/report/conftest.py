import numpy as np
import pytest

from satcurve.app.cli import main

PULSES = np.array([0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2.0, 3.0, 4.0])


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """A group that saturates and one that does not, with names and a unit that look like markup."""
    groups = {"<script>document.title='run'</script>": 1 - np.exp(-PULSES / 0.2), r"$\nosuch$": PULSES / 4}
    noise = 0.01 * (-1) ** np.arange(len(PULSES))
    rows = [
        f"{x},{y:.4f},{name}" for name, ys in groups.items() for x, y in zip(PULSES, ys + noise, strict=True)
    ]
    path = tmp_path_factory.mktemp("table") / "curves.csv"
    path.write_text("\n".join(["pulse time (s),gpc (<b>$nm_$),sample", *rows]))
    return path


@pytest.fixture(scope="session")
def table_page(table):
    page = table.with_suffix(".html")
    assert main(["report", str(table), "--group", "sample", "--out", str(page)]) == 0
    return page
