"""What satcurve keeps outside a data folder: spare copies of journals that could not be written there."""

import hashlib
import logging
import os
import sys
from pathlib import Path

from platformdirs import user_state_path

from satcurve.records._files import write_whole

logger = logging.getLogger(__name__)


def folder_for(data: Path) -> Path:
    """Where the spare copies of that data folder's journals go."""
    return _root() / "spare" / _digest(data)


def copies(data: Path) -> dict[str, Path]:
    """By name, the spare copies made for this folder, or for journals that have since been moved to it."""
    own = folder_for(data)
    return {
        path.name: path
        for path in own.parent.glob("*/*.jsonl")
        if path.parent == own or (data / "runs" / path.name).exists()
    }


def bring_home(data: Path) -> None:
    """Complete each journal from its spare copy, and delete that."""
    for name, spare in copies(data).items():
        journal = data / "runs" / name
        try:
            lines = journal.read_bytes().splitlines(keepends=True) if journal.exists() else []
            whole = [line for line in lines if line.endswith(b"\n")]
            known = set(whole)
            whole += [line for line in spare.read_bytes().splitlines(keepends=True) if line not in known]
            write_whole(journal, b"".join(whole))
            spare.unlink()
        except OSError as error:
            logger.warning("%s could not be moved to %s (%s), and is read where it is.", spare, data, error)


def plain_link(folder: Path) -> Path:
    """Another path to ``folder``, free of whatever characters its own has. It is the same each time."""
    link = _root() / "links" / _digest(folder)
    if not link.exists():
        link.parent.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":  # A symbolic link needs a privilege there, and a junction none.
            import _winapi

            _winapi.CreateJunction(str(folder), str(link))
        else:
            link.symlink_to(folder)
    return link


def _root() -> Path:
    return Path(os.environ.get("SATCURVE_STATE") or user_state_path("satcurve", appauthor=False)).absolute()


def _digest(path: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(os.path.abspath(path)))).hexdigest()[:16]
