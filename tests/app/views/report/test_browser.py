import os
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from satcurve.app.views.scene import BLUE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

pytestmark = [pytest.mark.service, pytest.mark.skipif(not CHROMIUM, reason="needs chromium")]


def browse(page, folder, *options):
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    fresh = ["--headless", "--disable-gpu", "--no-first-run", f"--user-data-dir={folder / 'browser'}"]
    command = [CHROMIUM, *fresh, *quiet, *as_root, *options, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_answer_and_the_curve_are_on_the_first_screen(table_page, tmp_path):
    browse(table_page, tmp_path, "--window-size=1280,720", f"--screenshot={tmp_path / 'page.png'}")
    pixels = imread(tmp_path / "page.png")[..., :3]

    def count(colour):
        return np.isclose(pixels, to_rgb(colour), atol=0.02).all(axis=-1).sum()

    assert count("#a84400") > 20_000  # the first group's banner
    assert count(BLUE) > 200  # the fitted curve


def test_a_name_is_not_run(table_page, tmp_path):
    document = browse(table_page, tmp_path, "--dump-dom")
    assert "<title>Saturation report: curves.csv</title>" in document
    assert "&lt;script&gt;document.title='run'&lt;/script&gt;" in document
