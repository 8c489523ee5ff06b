"""The public interface as plain data: the names in docs/reference.md, their members, and the command line.

Run with a release's commit, it writes that release's record beside itself:

    python tests/promise/interface.py f21f787
"""

import argparse
import importlib
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def public_names(root):
    """Each name in the reference's table of Python names, with its module in front."""
    reference = (root / "docs" / "reference.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(satcurve[\w.]*)` \|(.*)\|$", reference, re.MULTILINE)
    return [f"{module}.{name}" for module, names in rows for name in re.findall(r"`(\w+)`", names)]


def python_interface(names):
    """What each name and each of its members is. A name that is gone is left out."""
    found = {}
    for dotted in names:
        module, _, name = dotted.rpartition(".")
        try:
            value = getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError):
            continue
        if inspect.isclass(value):
            found[dotted] = {"parameters": _constructor(value), "bases": _bases(value)}
            found |= {f"{dotted}.{member}": entry for member, entry in _members(value).items()}
        else:
            found[dotted] = {"parameters": _parameters(value)}
    return found


def command_line():
    """Each command, flag and positional argument, with the values that it takes."""
    from satcurve.app.cli import build_parser

    return dict(_arguments("satcurve", build_parser()))


def _arguments(command, parser):
    positions = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield f"{command} {name}", {}
                yield from _arguments(f"{command} {name}", child)
            continue
        positions += not action.option_strings
        choices = list(action.choices) if action.choices else None
        for flag in action.option_strings or [f"<argument {positions}>"]:
            yield (
                f"{command} {flag}",
                {"nargs": action.nargs, "required": action.required, "choices": choices},
            )


def _parameters(function):
    """Each as ``[name, kind, whether it must be given]``."""
    return [
        [p.name, p.kind.name.lower(), p.default is p.empty and not p.kind.name.startswith("VAR")]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _constructor(cls):
    """With the keywords that ``**kwargs`` hands on to satcurve's own base classes."""
    found = {}
    for base in _own_classes(cls):
        if "__init__" not in vars(base):
            continue
        parameters = _parameters(base.__init__)
        is_first = not found
        for name, kind, required in parameters:
            if is_first or not kind.startswith("var"):
                found.setdefault(name, [name, kind, required] if is_first else [name, "keyword_only", False])
        if not any(kind == "var_keyword" for _, kind, _ in parameters):
            break
    return list(found.values())


def _own_classes(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith("satcurve")]


def _bases(cls):
    return [base.__name__ for base in cls.__mro__[1:-1]]


def _members(cls):
    """Each with its ``origin``: "declared" or "stored" by one of satcurve's classes, or else "inherited"."""
    origins = dict.fromkeys(dir(cls), "inherited")
    for base in reversed(_own_classes(cls)):
        assigned = re.findall(r"\bself\.(\w+)(?=(?:, self\.\w+)*(?:: [^=\n]+)? = )", inspect.getsource(base))
        origins |= {name: "stored" for name in assigned if name not in origins}
        origins |= dict.fromkeys([*vars(base), *inspect.get_annotations(base)], "declared")
    found = {}
    for name, origin in sorted(origins.items()):
        if name == "__call__" or not name.startswith("_"):
            found[name] = {"origin": origin}
            if inspect.isfunction(value := getattr(cls, name, None)) or inspect.ismethod(value):
                found[name]["parameters"] = _parameters(value)
    return found


def _describe(root):
    """Only what satcurve promised: a stored attribute if the manual shows it, and a base class if it is public."""
    names = public_names(root)
    manual = "".join(page.read_text(encoding="utf-8") for page in root.glob("docs/**/*.md"))
    public_bases = {"ValueError", "Device", *(name.rpartition(".")[2] for name in names)}
    promised = {}
    for name, entry in python_interface(names).items():
        if "bases" in entry:
            entry["bases"] = [base for base in entry["bases"] if base in public_bases]
        origin = entry.pop("origin", "declared")
        is_shown = re.search(rf"\w\.{name.rpartition('.')[2]}\b", manual)
        if origin == "declared" or (origin == "stored" and is_shown):
            promised[name] = entry
    return promised | command_line()


def record(commit):
    """Unpack that commit as the package ``satcurve``, and describe it from a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "satcurve")
        root.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent.parent)
        subprocess.run(["tar", "-x", "-C", root], input=archive, check=True)
        (root / "__init__.py").touch()  # So that nothing is taken from an installed satcurve.
        script = "import interface, json; print(json.dumps(interface._describe(interface.Path('satcurve'))))"
        environment = os.environ | {"PYTHONPATH": str(HERE.resolve())}
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=environment)
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in json.loads(printed).items()]
    (HERE / f"{commit}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(sys.argv[1])
