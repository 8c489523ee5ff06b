import argparse
import json

import pytest

from satcurve.app.cli import reduce as command


@pytest.fixture
def run(tmp_path, capsys):
    """Run the command on a path or on text, and return its JSON, or with ``text`` what it printed."""

    def run(log, *options, text=False):
        if isinstance(log, str):
            (tmp_path / "log.txt").write_bytes(log.encode())
            log = tmp_path / "log.txt"
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        command.main(parser.parse_args([str(log), *map(str, options), *([] if text else ["--json"])]))
        printed = capsys.readouterr().out
        return printed if text else json.loads(printed, parse_constant=pytest.fail)

    return run
