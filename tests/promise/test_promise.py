"""Whatever a program could call, or a script could type, in a release still works."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
interface = runpy.run_path(str(HERE / "interface.py"))
RECORDS = sorted(HERE.glob("*.json"))

BY_POSITION = ("positional_only", "positional_or_keyword")
BY_NAME = ("positional_or_keyword", "keyword_only")
VALUES_TAKEN = {None: {1}, "?": {0, 1}, "*": {0, 1, 2, 3}, "+": {1, 2, 3}}  # by argparse's nargs


def breaks(released, today):
    """Each way in which ``today`` refuses something that ``released`` took."""
    for name, then in released.items():
        if (now := today.get(name)) is None:
            yield f"{name} is gone"
        elif ("parameters" in then) != ("parameters" in now):
            yield f"{name} has changed between a method and a value"
        elif "parameters" in then:
            yield from (f"{name} {fault}" for fault in call_breaks(then["parameters"], now["parameters"]))
            lost = set(then.get("bases", ())) - set(now.get("bases", ()))
            yield from (f"{name} is no longer a {base}" for base in sorted(lost))
        elif "nargs" in then:
            yield from (f"{name} {fault}" for fault in flag_breaks(then, now))
    for name, now in today.items():
        command = " ".join(name.split()[:2])
        if now.get("required") and command in released and not released.get(name, {}).get("required"):
            yield f"{name} must now be given"


def call_breaks(then, now):
    def having(parameters, kinds):
        return [name for name, kind, _ in parameters if kind in kinds]

    positions = having(now, BY_POSITION)
    for place, name in enumerate(having(then, BY_POSITION)):
        is_renamed = place < len(positions) and name in having(now, ["keyword_only"])
        if positions[place : place + 1] != [name] and not is_renamed:
            yield f"no longer takes {name} in place {place + 1}"
    for name in having(then, BY_NAME):
        if name not in having(now, BY_NAME):
            yield f"no longer takes the keyword {name}"
    for kind in ("var_positional", "var_keyword"):
        if having(then, [kind]) and not having(now, [kind]):
            yield f"no longer takes any further arguments ({having(then, [kind])[0]})"
    needed = [name for name, _, required in then if required]
    for name, _, required in now:
        if required and name not in needed:
            yield f"must now be given {name}"


def flag_breaks(then, now):
    took, takes = (VALUES_TAKEN.get(flag["nargs"], {flag["nargs"]}) for flag in (then, now))
    if not took <= takes:
        yield "takes another number of values"
    if now["choices"] and not (then["choices"] and set(then["choices"]) <= set(now["choices"])):
        yield "takes fewer choices"


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_release_is_still_served(path):
    released = json.loads(path.read_text(encoding="utf-8"))
    names = [name for name in released if name.startswith("satcurve.")]
    members = [name for name in names if name.rpartition(".")[0] in released]
    today = interface["python_interface"](set(names) - set(members)) | interface["command_line"]()
    found = list(breaks(released, today))
    assert not found, "\n".join(found)


def test_each_release_has_its_record():
    assert {path.stem for path in RECORDS} >= {"3419e5a", "f21f787", "8a840ee"}


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, d=3, *, c=2, **more: 0, None),
        (lambda a=0, b=1, c=2, **more: 0, None),
        (lambda x=0, b=1, *, a=0, c=2, **more: 0, None),
        (lambda x, b=1, *, c=2, **more: 0, "the keyword a"),
        (lambda a, d=3, b=1, *, c=2, **more: 0, "b in place 2"),
        (lambda a, b, *, c=2, **more: 0, "must now be given b"),
        (lambda a, b=1, **more: 0, "the keyword c"),
        (lambda a, b=1, *, c=2: 0, "further arguments"),
    ],
)
def test_the_comparison_sees_a_changed_signature(changed, fault):
    then, now = map(interface["_parameters"], (lambda a, b=1, *, c=2, **more: 0, changed))
    found = "; ".join(call_breaks(then, now))
    assert fault in found if fault else not found


def test_the_comparison_sees_a_changed_command():
    flag = {"nargs": None, "required": False, "choices": None}
    released = {"satcurve go": {}, "satcurve go --a": flag, "satcurve go --b": flag, "satcurve go --c": flag}
    today = {
        "satcurve go": {},
        "satcurve go --b": flag | {"nargs": 2},
        "satcurve go --c": flag | {"choices": ["x"]},
        "satcurve go --d": flag | {"required": True},
    }
    assert list(breaks(released, today)) == [
        "satcurve go --a is gone",
        "satcurve go --b takes another number of values",
        "satcurve go --c takes fewer choices",
        "satcurve go --d must now be given",
    ]
