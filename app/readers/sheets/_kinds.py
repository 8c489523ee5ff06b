"""What a heading says that its column holds, by the table in ``headings.toml``."""

import re
import tomllib
from enum import StrEnum, auto
from functools import cache, lru_cache
from importlib.resources import files

from satcurve.app.readers.text import STATED_CONDITION, Column, in_seconds, plain


class Kind(StrEnum):
    """What a heading names. Several kinds can fill one role, some more surely than others."""

    DOSE = auto()
    HOLD = auto()
    PURGE = auto()
    WAIT = auto()
    NAMED_TIME = auto()  # of something that is not known here, such as a rare precursor
    TIME = auto()  # and no more
    TOTAL_TIME = auto()  # of a cycle or a run
    AMOUNT = auto()  # a dose that is no time: an exposure, a pressure, a concentration
    PULSES = auto()
    CYCLES = auto()
    TEMPERATURE = auto()
    SETTING = auto()  # anything else that is set, and that growth may depend on
    GPC = auto()
    GAIN = auto()  # of a cycle, or of them all
    NET_THICKNESS = auto()
    THICKNESS = auto()  # or a mass
    SIGNAL = auto()
    EXTREME = auto()  # the least or the most of a film
    LENGTH = auto()  # only the unit is a film's
    INITIAL = auto()
    ERROR = auto()
    PROPERTY = auto()
    POSITION = auto()
    X = auto()
    Y = auto()
    LABEL = auto()
    RECORD = auto()
    WARNINGS = auto()
    EXCLUDE = auto()
    UNKNOWN = auto()


STEP_KINDS = (Kind.DOSE, Kind.HOLD, Kind.PURGE, Kind.WAIT, Kind.NAMED_TIME)
TIMES = (*STEP_KINDS, Kind.TIME)
INPUTS = (*TIMES, Kind.TOTAL_TIME, Kind.X, Kind.AMOUNT, Kind.PULSES, Kind.TEMPERATURE, Kind.SETTING)
RESPONSES = (Kind.GPC, Kind.GAIN, Kind.NET_THICKNESS, Kind.THICKNESS, Kind.SIGNAL)  # the surest first

_TABLE = tomllib.loads((files(__package__) / "headings.toml").read_text(encoding="utf-8"))
_ANGSTROMS = {"a": 1.0, "å": 1.0, "ang": 1.0, "angstrom": 1.0, "angstroms": 1.0, "pm": 0.01, "nm": 10.0}
_ANGSTROMS |= dict.fromkeys(("um", "µm", "\u03bcm"), 1e4)
_DEGREES = re.compile(
    r"(?<![a-z])(([°º˚]|deg(rees?)?)[ ._]?[cfk]|celsius|kelvin)(?![a-z])|℃|^t_[ck]$", re.IGNORECASE
)
_T_OF_SOMETHING = re.compile(  # A capital, and more than T alone, which is a time as often as not.
    r"(?!T$)((?i:substrate|wafer|stage|heater|wall|chamber|reactor)[ _])?"
    r"T[ _/]*(sub|dep|s|d|g|wall|set|stage|chamber|reactor|table)?[ _/(\[]*([CK])?[)\]]?"
)


@lru_cache(maxsize=1024)
def kind_of(column: Column) -> Kind:
    """What the heading names, by the first rule that fits it."""
    measure = measure_of(column)
    for rule in _TABLE["kinds"]["rules"]:
        is_in_unit = measure in rule["units"].split() if "units" in rule else not in_seconds(column.unit)
        has_words = all(says(column, rule[key]) for key in ("words", "also") if key in rule)
        if is_in_unit and has_words and not ("unless" in rule and says(column, rule["unless"])):
            return Kind(rule["kind"])
    return Kind.UNKNOWN


def role_of(kind: Kind) -> str:
    """The role that a kind of column has until it is chosen for another."""
    return next((role for role, kinds in _TABLE["roles"].items() if kind in kinds.split()), kind)


def measure_of(column: Column) -> str:
    """What the unit measures: a key of the table of units, "seconds", "minutes" (or longer) or "other"."""
    if seconds := in_seconds(column.unit):
        return "minutes" if seconds >= 60 else "seconds"
    text = column.heading if column.unit in column.heading else f"{column.name} ({column.unit})"
    has_degrees = _DEGREES.search(text) and not STATED_CONDITION.search(text)
    if has_degrees or _T_OF_SOMETHING.fullmatch(column.heading):
        return "degrees"
    if re.fullmatch(_TABLE["units"]["per_cycle"], column.heading.lower()):  # The unit is the whole heading.
        return "per_cycle"
    measures = (name for name, units in _TABLE["units"].items() if re.fullmatch(units, column.unit.lower()))
    return next(measures, "other")


def says(column: Column, words: str) -> bool:
    """Whether the column's name has one of these words, which are written as in the table."""
    return any(map(_pattern(words).search, spellings(column.name)))


def other_words(column: Column, words: str) -> set[str]:
    """The words of the column's name, apart from these."""
    return set(_pattern(words).sub(" ", spellings(column.name)[0]).split())


def in_angstroms(unit: str) -> float | None:
    """How many ångströms the unit is, if it is a length or a length per cycle."""
    return _ANGSTROMS.get(without_cycle(unit))


def without_cycle(unit: str) -> str:
    """A unit in one spelling, and without its "per cycle"."""
    return re.sub(r"/cy(c|cle)?$", "", unit.lower().replace(" ", ""))


def degrees(column: Column) -> str:
    """The unit of a temperature, however its heading spells it."""
    text = f"{column.heading} {column.unit}".replace("℃", " C")
    letters = re.findall(r"(?:(?<![a-z])|(?<=deg))([ckf])(?:elsius|elvin)?(?![a-z])", text, re.IGNORECASE)
    return {"c": "°C", "f": "°F", "k": "K"}[letters[-1].lower()] if letters else ""


@lru_cache(maxsize=1024)
def spellings(name: str) -> tuple[str, str]:
    """The name as plain words, parted at its capitals as ``tmaPulse`` needs, and as ``TMAdose`` does."""
    unparted = re.sub("(dose|pulse|purge)(?![a-z])", r" \1", plain(name, split=False))
    first, second = (" ".join(re.findall(r"[^\W_]+|[±#+]", text)) for text in (plain(name), unparted))
    return first, second


@cache
def _pattern(words: str) -> re.Pattern[str]:
    return re.compile(f"(?<![a-z]){_any_of(words)}(?![a-z])")


def _any_of(words: str) -> str:
    alternatives = "|".join(words.split()).replace("_", " ")
    return f"(?:{re.sub('[A-Z]{2,}', lambda name: _any_of(_TABLE['words'][name[0]]), alternatives)})"
