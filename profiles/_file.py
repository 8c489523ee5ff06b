"""Finding and parsing a profile's file. This loads none of Bluesky's libraries."""

import os
import re
import tomllib
from importlib import resources
from itertools import product
from pathlib import Path
from typing import Any

from satcurve.errors import InputError

SIMULATED = "simulated"

_BACKSLASHES = (
    "between double quotes a backslash starts an escape, so put a Windows path in single quotes, "
    r"as 'C:\logs\qcm.csv', or write it with forward slashes"
)


def shipped() -> list[str]:
    names = [file.name for file in resources.files(__package__).iterdir()]
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def is_dry_run(name: str | os.PathLike[str]) -> bool:
    """Whether the profile says that its tool is simulated. Nothing else in it is checked."""
    reactor = read_table(name).get("reactor")
    return isinstance(reactor, dict) and reactor.get("driver") == SIMULATED


def read_table(name: str | os.PathLike[str]) -> dict[str, Any]:
    """What a shipped profile or a TOML file holds, with its ``source``."""
    if name in shipped():
        source, raw = str(name), resources.files(__package__).joinpath(f"{name}.toml").read_bytes()
    else:
        try:
            source, raw = str(Path(name).resolve()), Path(name).read_bytes()
        except OSError as error:
            raise InputError(
                f"there is no profile {str(name)!r} ({error.strerror}); "
                f"give a TOML file or one of {', '.join(shipped())}"
            ) from None
    return {**_parsed(_decoded(raw), name), "source": source}


def _parsed(text: str, name: object) -> dict[str, Any]:
    """No line is quoted in an error, since it may hold a secret."""
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        is_escape = re.search(r"Unescaped '\\'|Invalid hex value|Escaped character", str(error))
        fix = _BACKSLASHES if is_escape else "mend that line"
        raise InputError(f"the profile {name} is not valid TOML: {error}; {fix}") from None
    for role, key in product(("reactor", "detector", "condition"), ("driver", "prefix")):
        path = table[role].get(key) if isinstance(table.get(role), dict) else None
        if isinstance(path, str) and re.search(r"[\b\t\n\f\r]", path):  # as "C:\temp\new.csv" has
            raise InputError(f"in the profile {name}, {role}.{key} reads as {path!r}; {_BACKSLASHES}")
    return table


def _decoded(raw: bytes) -> str:
    """TOML is UTF-8, but Windows editors save other things, and text pasted from a page has odd spaces."""
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
