"""What the user has said about a sheet's columns, kept in a file beside it."""

import json
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from satcurve.app.readers.sheets._mapping import ROLE_WORDS, USUAL_STEPS, Columns, Entry, Statement
from satcurve.app.readers.text import Sheet, abridged
from satcurve.errors import InputError

# One column at most has each of these words. A word given now outranks a saved one in the same set.
_RIVALS = [
    {"y", "growth", "thickness"},
    *({word} for word in ("x", "error", "cycles", "recipe", "step", *USUAL_STEPS)),
]


def saved_path(path: Path, page: str | None) -> Path:
    """Where the roles of a file are kept, or of one sheet of a workbook."""
    suffix = re.sub(r"[^\w.]", "_", f".{page.lower()}") if page else ""
    return path.with_name(f"{path.name}{suffix}.columns.toml")


def saved_statements(file: Path, sheets: Sequence[Sheet], given: Sequence[Statement]) -> list[Statement]:
    """The saved roles that still apply. The sheets are told that they were used, and of any changed heading."""
    if not file.exists():
        return []
    before, roles = _read(file)
    now = _headings(sheets)
    for sheet in sheets:
        sheet.note(f"Used the roles saved in {file.name}.")
        if now != before:
            sheet.doubt("columns_changed", _changes(file, before, now))
    if now != before:  # A column's number may now be another's.
        roles = {heading: word for heading, word in roles.items() if now.count(heading) == 1}
    named = {(s.name, s.find(g.column, g.option)) for g in given for s in sheets if s.has(g.column)}
    outranked = {word for rivals in _RIVALS if any(g.word in rivals for g in given) for word in rivals}
    return [
        Statement(heading, word, source="saved")
        for heading, word in roles.items()
        if word not in outranked
        and not any((s.name, s.find(heading, "--column")) in named for s in sheets if s.has(heading))
    ]


def save(file: Path, sheets: Sequence[Sheet], mappings: Sequence[Columns]) -> None:
    """Guesses are written as comments, so that they are made afresh as the sheet grows."""
    roles = {_key(entry): entry for columns in mappings for entry in columns.entries}
    lines = [
        "# The roles of a sheet's columns, for `satcurve fit`. Those behind a # are guesses: remove it to fix one.",
        f"headings = {_quoted(_headings(sheets))}",
        "",
        "[roles]",
        *(
            f"{'' if e.word else '# '}{_quoted(key)} = {_quoted(e.word or e.role)}"
            for key, e in roles.items()
        ),
    ]
    try:
        file.write_text("\n".join([*lines, ""]), encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {file} ({error.strerror}); leave out --save-columns") from error
    sheets[0].note(f"Saved the roles in {file.name}.")


def _key(entry: Entry) -> str:
    heading = entry.column.heading
    return heading if heading and _headings([entry.sheet]).count(heading) == 1 else str(entry.number)


def _read(file: Path) -> tuple[list[str], dict[str, str]]:
    advice = "correct the file, or delete it"
    try:
        saved = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the roles in {file} ({error}); {advice}") from error
    headings, roles = saved.get("headings"), saved.get("roles")
    if not (isinstance(headings, list) and isinstance(roles, dict)):
        raise InputError(f"{file} needs a list of headings and a table of roles; {advice}")
    for heading, word in roles.items():
        if word not in ROLE_WORDS:
            raise InputError(
                f"{file} gives {heading!r} the role {word!r}; choose from {', '.join(ROLE_WORDS)}"
            )
    return headings, roles


def _changes(file: Path, before: list[str], now: list[str]) -> str:
    changes = {"gone": [h for h in before if h not in now], "new": [h for h in now if h not in before]}
    listed = "; ".join(f"{what}: {abridged([*map(repr, found)])}" for what, found in changes.items() if found)
    return (
        f"The headings have changed since {file.name} was saved ({listed or 'their order'}). Its roles were used "
        "for the headings that remain. Check the columns, and give --save-columns to keep them."
    )


def _headings(sheets: Sequence[Sheet]) -> list[str]:
    return [column.heading for sheet in sheets for column in sheet.columns]


def _quoted(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
