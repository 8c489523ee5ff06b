"""The order of the runs, by which a drift can be seen."""

import numpy as np
import pytest

from satcurve.errors import InputError

FILMS = ["3,1.1", "0.1,0.3", "1,1.0", "0.4,0.8"]  # so that the readings are those of rows 2, 4, 3 and 1


def sheet(heading, cells):
    return f"{heading},Pulse (s),GPC\n" + "".join(
        f"{c},{film}\n" for c, film in zip(cells, FILMS, strict=True)
    )


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Run", [1, 2, 5, 9]),
        ("Growth no.", [101, 102, 103, 104]),
        ("Run ID", ["ALD-8", "ALD-9", "ALD-10", "ALD-11"]),
        ("Date", ["2025-01-30", "2025-02-01", "2025-02-01 9:30", "2025-02-01 14:00"]),
        ("Datum", ["30.01.2025", "01.02.2025", "02.02.2025", "01.01.2026"]),
        ("When", ["1/30/25 9:00 AM", "1/30/25 12:10 PM", "1/30/25 1:00 PM", "2/1/25 12:05 AM"]),
        ("Date", ["1/3/25", "2/3/25", "3/3/25", "4/3/25"]),
    ],
)
def test_a_run_number_or_a_date_gives_the_order(read, heading, cells):
    (found,) = read(sheet(heading, cells))
    assert (np.argsort(found.order).tolist(), found.columns[0]["role"], found.doubts) == (
        [3, 0, 2, 1],
        "order",
        (),
    )


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Date", ["1/3/25", "2/3/25", "1/4/25", "2/4/25"]),  # Either number may be the month.
        ("Date", ["2025-01-30"] * 3 + ["2025-01-31"]),
        ("Run", [1, "", 3, 4]),
        ("Wafer", [1, 2, 3, 4]),
    ],
)
def test_an_order_that_is_not_plain_is_not_guessed(read, heading, cells):
    assert read(sheet(heading, cells))[0].order is None


def test_any_column_can_be_given_as_the_order(read):
    (found,) = read(sheet("Hours", [0.5, 7, 30, 31]), columns=[(1, "order")])
    assert (found.order.tolist(), found.doubts) == ([7, 31, 30, 0.5], ())
    with pytest.raises(InputError, match=r"line 3, column 1.*does not show when"):
        read(sheet("Hours", [0.5, "", 30, 31]), columns=[(1, "order")])


@pytest.mark.parametrize("heading", ["Run", "Run (#)", "Experiment"])
def test_noisy_random_recipes_with_a_run_number_are_no_doubt(read, heading):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        doses = rng.choice([0.1, 0.3, 1, 3], (20, 2))
        growth = np.prod(1 - np.exp(-doses / 0.3), axis=1) * rng.normal(1, 0.1, 20)
        rows = [f"{2 * run},{a},{b},{y:.3f}" for run, (a, b, y) in enumerate(np.c_[doses, growth])]
        assert read("\n".join([f"{heading},TMA (s),H2O (s),GPC", *rows]))[0].doubts == ()
