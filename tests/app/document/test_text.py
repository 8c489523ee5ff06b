"""An edit of a text file changes its own cells, and no other byte."""

import csv
import io
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.app.document import ChangedOnDisk, Document, NotWritable, SheetFile

SHEET = b"pulse (s),gpc,note\n0.1,0.3,a\n0.5,,\n"
DIALECTS = st.tuples(
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.booleans(),
)
NOTES = st.text("aÅ \",;=+-@#'", max_size=6).map(lambda text: " ".join(text.split()))
EDITS = st.dictionaries(
    st.integers(2, 6), st.tuples(st.integers(1, 999).map(lambda n: n / 100), NOTES), max_size=3
)


def parsed(content, **file_format):
    return Document.parse(content, "sheet.csv", **file_format)


@settings(max_examples=60)
@given(DIALECTS, EDITS)
def test_an_edit_changes_only_its_own_cells(dialect, edits):
    (delimiter, mark), end, encoding, is_ended = dialect
    rows = [
        ["Pulse (s)", '"GPC (Å)"', "Note"],
        *([f"{n}{mark}50", f"0{mark}{n}0", '"x"'] for n in range(1, 6)),
    ]
    lines = [delimiter.join(row) for row in rows]
    before = parsed((end.join(lines) + end * is_ended).encode(encoding))
    changes = {(line, column): value for line, pair in edits.items() for column, value in enumerate(pair, 1)}
    after = before.edited(changes)

    text = after.content.decode(encoding)
    assert text.encode(encoding) == after.content
    for number, (old, new) in enumerate(zip(lines, text.removesuffix(end).split(end), strict=True), 1):
        assert new.startswith(rows[number - 1][0] + delimiter) if number in edits else new == old
    for line, (number, note) in edits.items():
        assert (float(after.cell(line, 1).replace(mark, ".")), after.cell(line, 2)) == (number, note)
        assert ",.".replace(mark, "") not in after.cell(line, 1)
    for cells in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter):
        assert len(cells) == 3
        assert not cells[2].strip("-") or cells[2][0] not in "=+-@"


def test_new_rows_go_under_the_table_and_can_be_taken_out_again():
    content = b'Run 7\npulse (s);gpc;note\n0,1;0,3;\n0,5;0,8;"two\nlines"\nMean;0,55;\n# checked\n'
    longer = parsed(content).appended([{0: 1.5}, {0: "2.5", 2: "a;b"}])
    assert longer.content == content.replace(b"Mean", b'1,5;;\n2,5;;"a;b"\nMean')
    assert longer.without([6, 7]).content == content


@pytest.mark.parametrize(
    ("typed", "written"),
    [("1,5", "1.5"), ("+2", "2"), ("1.10", "1.10"), ("1,250", '"1,250"'), ("007", "007"), ("=1+1", "'=1+1")],
)
def test_what_is_typed(typed, written):
    assert parsed(SHEET).edited({(3, 1): typed}).content.endswith(f"0.5,{written},\n".encode())


def test_a_remark_after_a_number_is_kept():
    sheet = parsed(b"pulse,gpc\n0.1,0.3 # cold\n0.2,0.5\n0.4,0.8\n")
    assert b"0.1,0.35 # cold\n" in sheet.edited({(2, 1): 0.35}).content
    wider, column = sheet.with_column("Exclude")
    assert b"Exclude\n0.1,0.3,yes,# cold\n0.2,0.5\n" in wider.edited({(2, column): "yes"}).content


def test_a_faulty_row_does_not_hide_the_table():
    sheet = parsed(b"pulse,gpc\n0.1,0.3\n0.2,0.5\noops\n0.4,0.8\n")
    assert [column.heading for column in sheet.origin.columns] == ["pulse", "gpc"]
    assert sheet.last_line == 5


@pytest.mark.parametrize(
    ("content", "typed", "reason"),
    [
        ("pulse,gpc (Å)\n1,0.3\n2,0.5\n".encode("cp1252"), "Ω", "has no 'Ω'"),
        (b"pulse gpc\n1 0.3\n2 0.5\n", "", "spaces"),
    ],
)
def test_what_a_file_cannot_hold_goes_to_a_new_one(tmp_path, content, typed, reason):
    (path := tmp_path / "sheet.txt").write_bytes(content)
    file = SheetFile(path)
    edited = file.read().edited({(2, 1): typed})
    with pytest.raises(NotWritable, match=reason):
        file.save(edited)
    assert file.save_as(edited, tmp_path / "new.txt").read().rows[2] == ["1", typed]
    assert path.read_bytes() == content


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sheet.csv").write_bytes(SHEET)
    return SheetFile(tmp_path / "sheet.csv")


def test_a_change_by_another_program_is_never_overwritten(file):
    edited = file.read().edited({(3, 1): 0.8})
    assert not file.has_changed()
    file.path.write_bytes(theirs := SHEET.replace(b"0.3", b"0.4"))
    for save in (file.save, lambda document: file.save_as(document, file.path)):
        with pytest.raises(ChangedOnDisk):
            save(edited)
    assert file.path.read_bytes() == theirs
    assert os.listdir(file.path.parent) == ["sheet.csv"]


@pytest.mark.parametrize(
    ("lock", "program"), [("~$sheet.csv", "Excel"), (".~lock.sheet.csv#", "LibreOffice")]
)
def test_a_file_that_is_open_elsewhere_says_where(file, lock, program):
    file.path.with_name(lock).touch()
    with pytest.raises(NotWritable, match=f"open in {program}; close it"):
        file.save(file.read().edited({(3, 1): 0.8}))
    assert file.path.read_bytes() == SHEET


@pytest.mark.parametrize(
    ("call", "error", "advice"),
    [
        ("fsync", OSError(28, "No space left"), "No space left"),
        ("replace", PermissionError(13, "Denied"), "close it"),
    ],
)
def test_a_save_that_fails_leaves_the_file_whole(file, monkeypatch, call, error, advice):
    def fail(*_):
        raise error

    edited = file.read().edited({(3, 1): 0.8})
    monkeypatch.setattr(os, call, fail)
    with pytest.raises(NotWritable, match=advice):
        file.save(edited)
    assert file.path.read_bytes() == SHEET
    assert os.listdir(file.path.parent) == ["sheet.csv"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_a_link_and_a_mode_are_respected(file, tmp_path):
    file.path.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(file.path)
    link = SheetFile(tmp_path / "link.csv")
    link.save(link.read().edited({(3, 1): 0.8}))
    assert link.path.is_symlink()
    assert (file.read().cell(3, 1), file.path.stat().st_mode & 0o777) == ("0.8", 0o640)
    file.path.chmod(0o440)
    with pytest.raises(NotWritable, match="read-only"):
        link.save(link.read())
