"""What a heading says that its column holds. The column's values have the last word."""

import re
from enum import Enum, auto

from satcurve.app.readers.text._headings import STATED_CONDITION, Column, in_seconds, is_unit


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


DOSE = vocabulary(
    "pulse pulsetime pulsing puls pulszeit pulsdauer dose dosetime dosing dosage dosis dosierzeit exposure "
    "expo feed feeding injection pulso impulsion tpulse tdose パルス 脉冲 펄스"
)
PURGE = vocabulary(
    "purge purges purging purgetime tpurge prg purga spurgo spulen spulung spulzeit spuldauer flush pump "
    "pumping pumpdown evac evacuation evacuate パージ 吹扫 퍼지"
)
CARRIERS = vocabulary("n2 ar argon nitrogen inert")
PRECURSORS = vocabulary(
    "precursor prec pre praekursor prakursor precurseur metal tma tmal dez dezn tdmat tdmah tdmahf tdmaz "
    "tdmazr tdmasn temah temahf temaz temazr ttip ticl4 hfcl4 zrcl4 wf6 bdeas btbas tmga tmg teg pdmat "
    "tbtdet liotbu mecpptme3 dmai"
)
COREACTANTS = vocabulary(
    "coreactant reactant coreagent oxidant oxidizer oxidiser reductant water wasser eau agua h2o d2o h2o2 "
    "o3 ozone ozon o2 oxygen plasma rf nh3 ammonia h2 hydrogen h2s n2o n2h4 hydrazine co2"
)
TIME = vocabulary("time t duration length zeit dauer temps duree tiempo")
PER_CYCLE = vocabulary("gpc mgpc mpc growth gain wachstum croissance")
ACCUMULATED = vocabulary("thickness thick thk mass dicke schichtdicke epaisseur espesor")
RESPONSE = vocabulary("rate response loading uptake coverage density signal")
DEVIATION = vocabulary("sd std stdev stddev deviation")
ERROR = DEVIATION | vocabulary("error err se sem stderr uncertainty unc sigma σ ± dy yerr fehler")
SERIAL = vocabulary("number no nr num id index # serial order")
SUMMED = vocabulary("total cumulative cum accumulated sum gesamt")
BEFORE = vocabulary("before initial start starting native pre baseline")

_COUNT = SERIAL | vocabulary("n count anzahl")
_CYCLES = vocabulary("cycles ncycles ncyc zyklen zyklenzahl ciclos cicli loops supercycles")
_PULSES = vocabulary(
    "pulses npulses doses micropulses microdoses subpulses shots injections bursts exposures"
)
WHOLE_RUN = SUMMED | vocabulary("cycle zykluszeit period runtime run process deposition dep growth elapsed")
_OTHER_STEP = vocabulary(
    "hold soak dwell residence anneal annealing stabilisation stabilization preheat delay"
)
_TEMPERATURE = vocabulary("temperature temp temperatur temperatura tsub tdep tsubstrate 温度 온도")
_DEGREES = re.compile(r"(?<![a-z])(([°º˚]|deg(rees?)?)[ ._]?[cfk]|celsius|kelvin)(?![a-z])|℃", re.IGNORECASE)
_T_SOMETHING = re.compile(
    r"((?i:substrate|wafer|stage|heater|wall|chamber|reactor)[ _])?"
    r"T[ _/]*(sub|dep|s|d|g|wall|set|stage|chamber|reactor|table)?[ _/(\[]*([CK])?[)\]]?"
)
_AMOUNT = vocabulary("pressure p druck conc concentration")
_CONDITION = vocabulary("power leistung flow bias voltage substrate material chemistry reactor tool")
_CONDITION_UNITS = vocabulary("w kw watt watts sccm slm v")
_PLANNED = vocabulary("target nominal expected planned predicted literature")
_RESULT = vocabulary(
    "refractive ri roughness rms uniformity nonuniformity nu resistivity resistance mse chi r2 stress "
    "impurity carbon xps wer bandgap"
)
_FILM_UNITS = re.compile(r"(a|å|ang\w*|[pnuµ\u03bc]m|[nuµ\u03bc]g.?cm.*|hz)(\W.*)?", re.IGNORECASE)
_LABEL = vocabulary("group curve series run state sample condition batch wafer lot position site process")
_RECORD = vocabulary(
    "note notes comment comments remark remarks replicate rep repeat trial operator user date day datum "
    "stamp timestamp when file filename"
)


class Kind(Enum):
    DOSE = auto()  # a time
    PURGE = auto()
    TIME = auto()  # of something that the heading does not name
    WHOLE_TIME = auto()  # of a cycle or a run
    AMOUNT = auto()  # a dose that is not a time: an exposure, a pressure, a concentration
    PULSES = auto()
    CYCLES = auto()
    TEMPERATURE = auto()
    CONDITION = auto()  # anything else that is set, and that growth may depend on
    RESPONSE = auto()
    ERROR = auto()
    RESULT = auto()  # anything else that is measured on the film
    LABEL = auto()
    RECORD = auto()
    UNKNOWN = auto()


def kind_of(column: Column) -> Kind:
    """The tests run from the most to the least telling: "growth temperature" is no growth."""
    words = column.words
    if words & ERROR and not (words & ERROR == {"se"} and words & DOSE):  # selenium is dosed too
        return Kind.ERROR
    if in_seconds(column.unit):
        return _kind_of_time(column) or Kind.DOSE
    if _is_temperature(column):
        return Kind.TEMPERATURE
    if words & (_CONDITION - {"substrate"}) or column.unit.lower() in _CONDITION_UNITS:
        return Kind.CONDITION
    if words & (_RESULT | _PLANNED) or column.unit in ("g", "mg"):
        return Kind.RESULT
    if is_per_cycle(column):
        return Kind.RESPONSE
    if count := _kind_of_count(column):
        return count
    is_label = "growth" in words and words & _LABEL and not column.unit
    if words & (PER_CYCLE | ACCUMULATED | RESPONSE) and not (words & (SERIAL | TIME | _RECORD) or is_label):
        return Kind.RESPONSE
    if _names_an_amount(column) or (words & DOSE and column.unit):
        return Kind.AMOUNT
    if not column.unit and not words & SERIAL and (time := _kind_of_time(column)):
        return time
    for names, kind in ((_CONDITION, Kind.CONDITION), (_RECORD, Kind.RECORD), (_LABEL, Kind.LABEL)):
        if words & names:
            return kind
    if words & SERIAL:
        return Kind.RECORD
    return Kind.RESULT if is_film_unit(column.unit) else Kind.UNKNOWN


def is_per_cycle(column: Column) -> bool:
    """Whether the unit, which may be the whole heading, is one of growth per cycle."""
    unit = column.unit or column.heading
    return is_film_unit(unit) and "cy" in unit.lower()


def is_film_unit(unit: str) -> bool:
    return bool(_FILM_UNITS.fullmatch(unit))


def degrees(column: Column) -> str:
    """The unit of a temperature, however its heading spells it."""
    text = f"{column.heading} {column.unit}".strip()
    letters = re.findall(r"(?:(?<![a-z])|(?<=deg))([ckf])(?:elsius|elvin)?(?![a-z])", text, re.IGNORECASE)
    if letters:
        return {"c": "°C", "f": "°F", "k": "K"}[letters[-1].lower()]
    return "°C" if "℃" in text else ""


def names_a_dose(column: Column) -> bool:
    """Whether the heading says that this is a dose, as opposed to merely a time."""
    names_a_chemical = column.tokens & (PRECURSORS | COREACTANTS)
    return bool(column.words & DOSE or names_a_chemical or place_in_cycle(column))


def place_in_cycle(column: Column) -> int:
    """1 to 4 for a step written t1 to t4, as papers do; otherwise 0."""
    return int(column.name[-1]) if re.fullmatch(r"(t|[Ss]tep)[ _]?[1-4]", column.name) else 0


def _kind_of_time(column: Column) -> Kind | None:
    words, tokens = column.words, column.tokens
    if words & PURGE and words & DOSE and "+" in column.name:
        return Kind.WHOLE_TIME
    if words & PURGE or (tokens & CARRIERS and tokens <= CARRIERS | TIME | {"1", "2", "a", "b"}):
        return Kind.PURGE
    if number := place_in_cycle(column):
        return Kind.DOSE if number % 2 else Kind.PURGE
    if words & _OTHER_STEP:
        return Kind.CONDITION
    if names_a_dose(column):
        return Kind.DOSE
    if words & _RECORD:
        return Kind.RECORD
    if words & WHOLE_RUN and (column.unit or words & TIME):
        return Kind.WHOLE_TIME
    if (words or column.unit) and words <= TIME | {"x", "step", "s", "ms"}:
        return Kind.TIME if column.unit or words & TIME else None
    return None


def _kind_of_count(column: Column) -> Kind | None:
    words = column.words
    if words & ((PER_CYCLE - {"growth"}) | ACCUMULATED | RESPONSE) or is_unit(column.unit):
        return None
    counted = bool(words & _COUNT) or column.unit.lower() in _COUNT
    if words & _PULSES or (words & DOSE and counted):
        return Kind.PULSES
    counts_a_cycle = words & {"cycle", "cyc"} and (counted or len(words - {"ald"}) == 1)
    if "per" not in words and (words & _CYCLES or counts_a_cycle):
        return Kind.CYCLES
    return None


def _is_temperature(column: Column) -> bool:
    """Not "GPC at 150 °C". A bare T is a time as often as not, so it needs a subscript, a unit or its values."""
    text = column.heading if column.unit in column.heading else f"{column.name} ({column.unit})"
    has_bare_unit = column.unit.lower() in ("c", "k") or column.heading in ("t_c", "t_k")
    in_degrees = has_bare_unit or bool(_DEGREES.search(text))
    if column.words & _TEMPERATURE or (in_degrees and not STATED_CONDITION.search(text)):
        return True
    return column.heading != "T" and bool(_T_SOMETHING.fullmatch(column.heading))


def _names_an_amount(column: Column) -> bool:
    """A lone letter counts only as the whole name."""
    return any(len(word) > 1 or len(column.words) == 1 for word in column.words & _AMOUNT)
