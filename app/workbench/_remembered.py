"""The roles, ranges and limits that were chosen for a sheet, kept in a file beside it."""

import glob
import json
import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from satcurve.app.analysis import Request
from satcurve.app.document import write_in_one_step
from satcurve.errors import InputError

_FORMAT = 1


def recall(sheet: Path, given: Request) -> Request:
    """What was kept for this sheet, apart from anything that is ``given`` anew."""
    file = _beside(sheet, given)
    if not file.exists():
        return given
    try:
        kept = TypeAdapter(Request).validate_json(file.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read the choices kept in {file}; correct that file, or delete it"
        ) from error
    merged: dict[str, Any] = {}
    for field in fields(Request):
        old, new = getattr(kept, field.name), getattr(given, field.name)
        merged[field.name] = {**old, **new} if isinstance(new, dict) else new or old
    return replace(given, **merged)


def remember(sheet: Path, request: Request) -> None:
    """A sheet for which nothing was ever chosen gets no file."""
    file = _beside(sheet, request)
    if file.exists() or any(request.options()):
        text = json.dumps({"format": _FORMAT, **asdict(request)}, indent=2, ensure_ascii=False)
        write_in_one_step(file, f"{text}\n".encode())


def take_saved_roles(sheet: Path, copy: Path) -> None:
    """Those of ``fit --save-columns`` go by the sheet's name, and a copy must be read as the sheet was."""
    for saved in sheet.parent.glob(f"{glob.escape(sheet.name)}.*columns.toml"):
        write_in_one_step(copy.with_name(copy.name + saved.name.removeprefix(sheet.name)), saved.read_bytes())


def _beside(sheet: Path, request: Request) -> Path:
    """Each worksheet that had to be chosen has its own."""
    page = re.sub(r"\W", "_", request.file_format.get("sheet", "").lower())
    return sheet.with_name(".".join(filter(None, [sheet.name, page, "workbench.json"])))
