"""What the user has said about a sheet's columns, kept in a file beside it."""

import json
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from satcurve.app.readers.sheets._mapping import ROLE_WORDS, USUAL_STEPS, Columns, Statement
from satcurve.app.readers.text import Sheet, abridged
from satcurve.errors import InputError

_RESPONSE = {"y", "growth", "thickness"}
_OF_ONE_COLUMN = {*_RESPONSE, "x", "error", "cycles", "recipe", "step", *USUAL_STEPS}
_COMMENT = "# The roles of a sheet's columns, for `satcurve fit`. Those behind a # are guesses: remove it to fix one."


class SavedRoles:
    """The roles of the tables in a file, or in one ``page`` of a workbook."""

    def __init__(self, path: Path, page: str | None, sheets: Sequence[Sheet]) -> None:
        suffix = re.sub(r"[^\w.]", "_", f".{page.lower()}") if page else ""
        self._file, self._sheets = path.with_name(f"{path.name}{suffix}.columns.toml"), sheets
        self._headings = [column.heading for sheet in sheets for column in sheet.columns]

    def beside(self, given: Sequence[Statement], sheet: Sheet) -> list[Statement]:
        """Those that still apply to a table, and that nothing ``given`` now outranks."""
        if not self._file.exists():
            return []
        (before, roles), now = self._read(), self._headings
        sheet.note(f"Used the roles saved in {self._file.name}.")
        if now != before:  # A column's number may now be another's.
            roles = {heading: word for heading, word in roles.items() if now.count(heading) == 1}
            changes = {
                "gone": [h for h in before if h not in now],
                "new": [h for h in now if h not in before],
            }
            listed = "; ".join(f"{how}: {abridged([*map(repr, own)])}" for how, own in changes.items() if own)
            sheet.doubt(
                "columns_changed",
                f"The headings have changed since {self._file.name} was saved ({listed or 'their order'}). Its roles "
                "were used for the headings that remain. Check the columns, and give --save-columns to keep them.",
            )
        named = {column for statement in given for column in sheet.matching(statement.column)}
        taken = {statement.word for statement in given} & _OF_ONE_COLUMN
        taken |= _RESPONSE if taken & _RESPONSE else set()
        saved = [Statement(key, word, source="saved") for key, word in roles.items() if word not in taken]
        return [statement for statement in saved if set(sheet.matching(statement.column)) - named]

    def save(self, mappings: Sequence[Columns]) -> None:
        """Guesses are written as comments, so that they are made afresh as the sheet grows."""
        roles = {}
        for entry in (entry for columns in mappings for entry in columns.of_file):
            heading = entry.column.heading
            key = heading if heading and entry.is_named_alone else str(entry.number)
            roles[key] = f"{'' if entry.word else '# '}{_quoted(key)} = {_quoted(entry.word or entry.role)}"
        lines = [_COMMENT, f"headings = {_quoted(self._headings)}", "", "[roles]", *roles.values(), ""]
        try:
            self._file.write_text("\n".join(lines), encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(
                f"cannot write {self._file} ({error.strerror}); leave out --save-columns"
            ) from error
        self._sheets[0].note(f"Saved the roles in {self._file.name}.")

    def _read(self) -> tuple[list[str], dict[str, str]]:
        file, advice = self._file, "correct the file, or delete it"
        try:
            saved = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read the roles in {file} ({error}); {advice}") from error
        headings, roles = saved.get("headings"), saved.get("roles")
        if not (isinstance(headings, list) and isinstance(roles, dict)):
            raise InputError(f"{file} needs a list of headings and a table of roles; {advice}")
        for key, word in roles.items():
            if word not in ROLE_WORDS:
                raise InputError(
                    f"{file} gives {key!r} the role {word!r}; choose from {', '.join(ROLE_WORDS)}"
                )
        return headings, roles


def _quoted(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
