"""What a heading says that its column holds: one table of units, and one of words."""

import re
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from satcurve.app.readers.text import STATED_CONDITION, Column, in_seconds, plain


class Kind(Enum):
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
    UNKNOWN = auto()


STEP_KINDS = (Kind.DOSE, Kind.HOLD, Kind.PURGE, Kind.WAIT, Kind.NAMED_TIME)
RESPONSES = (
    Kind.GPC,
    Kind.GAIN,
    Kind.NET_THICKNESS,
    Kind.THICKNESS,
    Kind.SIGNAL,
    Kind.EXTREME,
)  # surest first

_FILM = r"(a|å|ang\w*|[pnuµ\u03bc]m|[nuµ\u03bc]g.?cm.*|hz)"
_UNITS = {
    "per_cycle": rf"{_FILM}\W.*(cy|zyk|cicl).*",
    "film": rf"{_FILM}(\W.*)?",
    "degrees": r"[ck]",
    "setting": r"k?w|watts?|sccm|slm|v",
    "place": r"mm|cm|in|inch(es)?",
    "weight": r"m?g",
    "property": r".*(ω|ohm).*|(at|wt)\.? ?%|ev|[mg]pa|g.?cm.?-?[3³]|mv/cm",
    "none": r"|#|n|no\.?|count|number",
}
_ANGSTROMS = {"a": 1.0, "å": 1.0, "ang": 1.0, "angstrom": 1.0, "angstroms": 1.0, "pm": 0.01, "nm": 10.0}
_ANGSTROMS |= dict.fromkeys(("um", "µm", "\u03bcm"), 1e4)
_DEGREES = re.compile(
    r"(?<![a-z])(([°º˚]|deg(rees?)?)[ ._]?[cfk]|celsius|kelvin)(?![a-z])|℃|^t_[ck]$", re.IGNORECASE
)
_T_OF_SOMETHING = re.compile(  # A capital, and more than T alone, which is a time as often as not.
    r"(?!T$)((?i:substrate|wafer|stage|heater|wall|chamber|reactor)[ _])?"
    r"T[ _/]*(sub|dep|s|d|g|wall|set|stage|chamber|reactor|table)?[ _/(\[]*([CK])?[)\]]?"
)

# Each of these is a list of patterns for whole words, in lower case and without accents. _ is a space.
DOSE = (
    "pulse pulsetime pulsing puls pulszeit pulsdauer dose dosetime dosing dosage dosis dosierzeit exposure "
    "expo feed feeding injection pulso impuls[oi]n? tpulse tdose パルス 脉冲 펄스"
)
PURGE = (
    "purges? purging purgetime tpurge prg purga spurgo spulen spulung spulzeit spuldauer flush pump "
    "pumping pumpdown evac evacuation evacuate パージ 吹扫 퍼지"
)
CARRIERS = "n2 ar argon nitrogen inert"
PRECURSORS = (
    "precursor prec pre prae?kursor precurseur metal tmal? dezn? tdmat tdmahf? tdmazr? tdmasn temahf? temazr? "
    "ttip ticl4 hfcl4 zrcl4 wf6 bdeas btbas tmga? teg pdmat tbtdet liotbu mecpptme3 dmai"
)
COREACTANTS = (
    "coreactant reactant coreagent oxidant oxidi[sz]er reductant water wasser eau agua [hd]2o o3 ozone? o2 "
    "oxygen plasma rf nh3 ammonia h2 hydrogen h2s n2o n2h4 hydrazine co2"
)
TIME = "time t duration length zeit dauer temps duree tiempo tempo"
SUMMED = "cumulative cum accumulated sum gesamt"
TOTAL = f"{SUMMED} total cycle zykluszeit period runtime run process deposition dep growth elapsed"
DEVIATION = "sd std stdev stddev deviation"
ERROR = f"{DEVIATION} error err sem stderr uncertainty unc sigma σ ± dy yerr fehler erreur"
GAIN = "growth gain wachstum croissance crecimiento crescita"
THICKNESS = (
    "thickness thick thk mass dicke schichtdicke epaisseur espesor espessura spessore dikte 膜厚 厚度 두께"
)
FILM = f"gpc mgpc mpc {GAIN} {THICKNESS}"
METHODS = r"se xrr xrf afm tem ellips\w* profilomet\w* reflectomet\w*"
BEFORE = (
    r"before initial\w* init start starting native pre predep prior baseline bare blank seed\w* under\w+ buffer "
    r"base substrate interfac\w+ vor vorher anfangs\w* ausgangs\w* start\w*dicke keim\w* avant antes inicial "
    "prima iniziale [dt]_?0 成膜前 初期 初始"
)
AFTER = r"after final\w* post postdep end total nach nachher end\w*dicke apres despues depois dopo 成膜後"
PLACES = (
    "inlet outlet cent(er|re) middle edge upstream downstream front back top bottom left right mitte rand"
)
EXTREMES = r"min max minim\w+ maxim\w+ lowest highest lower upper low high range spread"
SERIAL = "number no nr num id index # serial order"

_COUNT = f"{SERIAL} n count anzahl"
_CYCLE = "cycle cyc zyklus ciclo"
_SIGNALS = "rate response loading uptake coverage density signal"
_LABELS = "group curve series run state sample condition batch wafer lot process"
_RECORDS = (
    "notes? comments? remarks? replicate rep repeat trial operator user date day datum stamp timestamp when "
    "file filename"
)
_WAITS = r"wait\w* delay prep preparation stabili[sz]\w+ settl\w+ ignition strike pre_?flow wartezeit attente espera"
_PROPERTIES = (
    r"refract\w+ refracc\w+ ri brech\w+ indice [nk]_?(at_)?\d{3,4}(nm)? extinction roughness rms rauheit rugos\w+ "
    r"(non)?uniformity nu resistiv\w+ resistance \w*widerstand conductivity mobility permittivity dielectric "
    r"breakdown leakage mse chi r2 stress impurity carbon content xps wer etch band_?gap 屈折率 折射率"
)
_TIMED = "seconds minutes"
_MAYBE_TIMED = f"{_TIMED} none"
_NO_RESPONSE = f"{SERIAL} {TIME} {_RECORDS}"


class _Rule(NamedTuple):
    """A heading fits if it has one of ``words``, one of ``also``, none of ``unless``, and one of ``units``.

    What is left empty asks for nothing, except that a unit of time must be asked for.
    """

    kind: Kind
    words: str = ""
    also: str = ""
    units: str = ""
    unless: str = ""


# The first rule that fits decides, so the most telling come first: "growth temperature" is no growth.
_RULES = (
    _Rule(Kind.WARNINGS, "^warnings$"),
    _Rule(Kind.ERROR, ERROR),
    _Rule(Kind.RECORD, ERROR, units=_TIMED),
    _Rule(Kind.ERROR, "se", unless=DOSE),  # Selenium is dosed.
    _Rule(Kind.TEMPERATURE, "temperatur[ea]? temp tsub tdep tsubstrate 温度 온도"),
    _Rule(Kind.TEMPERATURE, units="degrees"),
    _Rule(
        Kind.POSITION,
        "position pos posicion site location radius coord\\w* (stage|wafer)_[xy] [xy]_stage",
        unless=FILM,
    ),
    _Rule(Kind.POSITION, "[xyzr] [xy]pos distance", units="place"),
    _Rule(Kind.SETTING, "power leistung flow bias voltage material chemistry reactor tool", unless=THICKNESS),
    _Rule(Kind.SETTING, units="setting"),
    _Rule(Kind.RECORD, "target nominal expected planned predicted literature"),
    _Rule(Kind.PROPERTY, _PROPERTIES, unless="gpc"),
    _Rule(Kind.PROPERTY, units="property"),
    # The film
    _Rule(Kind.EXTREME, EXTREMES, also=f"{FILM} ^d"),
    _Rule(Kind.EXTREME, EXTREMES, units="film per_cycle"),
    _Rule(Kind.GPC, units="per_cycle"),
    _Rule(Kind.GPC, "gpc mgpc mpc", unless=_NO_RESPONSE),
    _Rule(Kind.GPC, _CYCLE, also=FILM, unless=f"{_NO_RESPONSE} ^growth_cycle$"),
    _Rule(
        Kind.NET_THICKNESS, "net delta δ added grown increase change difference diff zuwachs", units="film"
    ),
    _Rule(Kind.INITIAL, BEFORE, also=THICKNESS, unless=f"{AFTER} on with"),
    _Rule(Kind.INITIAL, BEFORE, units="film", unless=f"{AFTER} on with"),
    _Rule(Kind.THICKNESS, AFTER, also=THICKNESS, unless=GAIN),
    _Rule(Kind.PROPERTY, units="weight"),
    _Rule(Kind.GAIN, GAIN, units="film"),
    _Rule(Kind.THICKNESS, f"{THICKNESS} {AFTER} {PLACES}", units="film"),
    # Counts
    _Rule(
        Kind.PULSES,
        "n?pulses (micro|sub)?(pulses|doses) shots injections bursts exposures",
        units="none",
        unless=FILM,
    ),
    _Rule(Kind.PULSES, DOSE, also=_COUNT, units="none", unless=FILM),
    _Rule(
        Kind.CYCLES,
        "n?cycles ncyc zyklen\\w* ciclos cicli cycli loops supercycles サイクル数",
        units="none other",
        unless=f"per gain {THICKNESS} {_SIGNALS}",
    ),
    _Rule(Kind.CYCLES, f"^(ald_)?({_CYCLE.replace(' ', '|')})$", units="none"),
    _Rule(Kind.CYCLES, _CYCLE, also=_COUNT, units="none", unless="per"),
    # Responses in other units
    _Rule(Kind.LABEL, "growth", also=_LABELS, units="none", unless=TIME),
    _Rule(Kind.GAIN, GAIN, unless=_NO_RESPONSE),
    _Rule(Kind.THICKNESS, THICKNESS, unless=f"{TIME} {_RECORDS}"),
    _Rule(Kind.SIGNAL, _SIGNALS, unless=_NO_RESPONSE),
    # Doses, and other times
    _Rule(Kind.AMOUNT, "pressure druck conc concentration ^p$"),
    _Rule(Kind.AMOUNT, DOSE, units="other film place"),
    _Rule(Kind.RECORD, SERIAL, units="none", unless=_LABELS),
    _Rule(Kind.TOTAL_TIME, r"\+", also=PURGE, units=_MAYBE_TIMED),
    _Rule(Kind.PURGE, f"{PURGE} ^(t|step)_?[24]$", units=_MAYBE_TIMED),
    _Rule(Kind.PURGE, f"^(t_)?({CARRIERS.replace(' ', '|')})(_(time|[12ab]))*$", units=_MAYBE_TIMED),
    _Rule(Kind.SETTING, r"anneal\w* preheat\w* bake cool\w*", units=_MAYBE_TIMED),
    _Rule(Kind.SETTING, _WAITS, units="minutes"),  # once a run
    _Rule(Kind.WAIT, _WAITS, units=_MAYBE_TIMED),
    _Rule(
        Kind.HOLD,
        r"hold\w* soak\w* dwell residence stop_?(flow|valve) halte\w* einwirk\w* verweil\w* maintien",
        units=_MAYBE_TIMED,
    ),
    _Rule(Kind.DOSE, f"{DOSE} {PRECURSORS} {COREACTANTS} ^(t|step)_?[13]$", units=_MAYBE_TIMED),
    _Rule(Kind.RECORD, _RECORDS, units=_TIMED),
    _Rule(Kind.TOTAL_TIME, TOTAL, units=_TIMED),
    _Rule(Kind.TOTAL_TIME, TOTAL, also=TIME, units="none"),
    _Rule(Kind.TIME, f"^(step_)?({TIME.replace(' ', '|')})$", units=_MAYBE_TIMED),
    _Rule(Kind.TIME, "^(x|step|m?s|)$", units=_TIMED),
    _Rule(Kind.NAMED_TIME, units=_TIMED),
    # The rest
    _Rule(Kind.X, "^x$"),
    _Rule(Kind.Y, "^y$"),
    _Rule(Kind.SETTING, "substrate"),
    _Rule(Kind.RECORD, _RECORDS),
    _Rule(Kind.LENGTH, units="film"),
    _Rule(Kind.LABEL, _LABELS),
)


def kind_of(column: Column) -> Kind:
    """What the heading names, by the first rule that fits it."""
    measure = measure_of(column)
    for kind, words, also, units, unless in _RULES:
        is_in_unit = measure in units.split() if units else not in_seconds(column.unit)
        has_words = all(says(column, wanted) for wanted in (words, also) if wanted)
        if is_in_unit and has_words and not (unless and says(column, unless)):
            return kind
    return Kind.UNKNOWN


def measure_of(column: Column) -> str:
    """What the unit measures: a key of the table of units, "seconds", "minutes" (or longer) or "other"."""
    if seconds := in_seconds(column.unit):
        return "minutes" if seconds >= 60 else "seconds"
    text = column.heading if column.unit in column.heading else f"{column.name} ({column.unit})"
    if _T_OF_SOMETHING.fullmatch(column.heading) or (
        _DEGREES.search(text) and not STATED_CONDITION.search(text)
    ):
        return "degrees"
    if re.fullmatch(_UNITS["per_cycle"], column.heading.lower()):  # The unit is the whole heading.
        return "per_cycle"
    return next((name for name, units in _UNITS.items() if re.fullmatch(units, column.unit.lower())), "other")


def says(column: Column, words: str) -> bool:
    """Whether the column's name has one of these words."""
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
    return re.compile(f"(?<![a-z])(?:{'|'.join(words.split()).replace('_', ' ')})(?![a-z])")
