"""The table of physical quantities, with their column names, units and plausible ranges."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from processes.base.errors import InputError
from processes.base.terms import option

if TYPE_CHECKING:
    import numpy as np

Values = TypeVar("Values", float, "np.ndarray")


class Unit(NamedTuple):
    factor: float  # to the quantity's own unit
    spellings: str = ""  # a pattern for `unit_key`, besides the unit's own symbol
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Quantity:
    """A physical quantity. Patterns for a column's heading are matched against its `key_of`."""

    name: str
    units: Mapping[str, Unit] = field(default_factory=dict)  # the first is the one we compute in
    names: tuple[str, ...] = ()  # of its column, from the most to the least telling
    qualifiers: str = ""  # words that may stand before or after a name
    initial: str = ""  # a name that counts only with a unit
    loose_names: tuple[str, ...] = ()  # names that may also stand for something else
    preferred: str = ""  # a column with such a word comes first
    second_best: str = ""  # and a column with such a word comes last
    limits: tuple[float, float] = (-math.inf, math.inf)  # of what any sample could have
    # Only a quantity that can drive a transformation has the following.
    directions: tuple[str, ...] = ()  # in which martensite forms, and in which it vanishes
    least_leg: float = 0.0  # a smaller reversal is a controller's swing

    @property
    def unit(self) -> str:
        return next(iter(self.units))

    def unit_named(self, text: str) -> str | None:
        """The usual spelling of a unit, if it is one of this quantity."""
        return _unit_named(self, str(text))

    def checked_unit(self, keyword: str, text: str) -> str:
        if unit := self.unit_named(text):
            return unit
        allowed = ", ".join(unit.lstrip("°") for unit in self.units)
        raise InputError(f"{option(keyword)} must be one of {allowed}, not {text!r}")

    def converted(self, values: Values, unit: str) -> Values:
        """From `unit` to the quantity's own."""
        factor, _, offset = self.units[unit]
        return factor * values + offset if offset else factor * values

    def expressed(self, values: Values, unit: str) -> Values:
        """From the quantity's own unit to `unit`."""
        return (values - self.units[unit].offset) / self.units[unit].factor

    def difference(self) -> "Quantity":
        """A change of this quantity, for which the zero of a scale does not count."""
        units = {name: unit._replace(offset=0.0) for name, unit in self.units.items()}
        return Quantity(f"change of {self.name}", units)

    def per(self, other: "Quantity", first: str) -> "Quantity":
        """A change of this quantity over one of another. Its own unit is per `first`."""
        units = {
            f"{above}/{below}": Unit(
                unit.factor * other.units[first].factor / other.units[below].factor,
                f"({_pattern(above, unit)})/({_pattern(below, other.units[below])})",
            )
            for below in dict.fromkeys([first, *other.units])
            for above, unit in self.units.items()
        }
        return Quantity(f"{self.name} per {other.name}", units)


def key_of(text: str) -> str:
    """Lower-case letters and digits alone. A garbled µ, whatever it became, is a u."""
    text = re.sub("[Ââ][µΜ]|[µμΜ\ufffdæ]", "u", text)
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))  # no accents
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", letters).lower())


def unit_key(text: str) -> str:
    """As `key_of`, but a slash and a lone sign are kept, and a garbled degree sign is dropped."""
    text = text.strip("[]() ")
    if degrees := re.fullmatch(r"(?i)(?:â?[°º]|\ufffd|o(?!f))[\s._]*([ckf])", text):
        return degrees[1].lower()
    return "/".join(map(key_of, text.strip("/").split("/"))) or text


def _pattern(symbol: str, unit: Unit) -> str:
    return "|".join(filter(None, [unit_key(symbol), unit.spellings]))


@lru_cache(10_000)
def _unit_named(quantity: Quantity, text: str) -> str | None:
    key, units = unit_key(text), quantity.units.items()
    return next((symbol for symbol, u in units if re.fullmatch(_pattern(symbol, u), key)), None)


_OF_A_HIT = "ae|hit|event|signal|burst|avalanche|acoustic|measured|value"
_OF_THE_SAMPLE = "sample|specimen|proben?|measured|actual"
_OF_A_RIG = f"{_OF_THE_SAMPLE}|axial|tensile|engineering|eng|true|total|applied|nominal|mean|avg"
_COMMANDED = r"setpoint|^set|set$|^sp$|(?<=temp)sp$|soll|target|command|program"
SETPOINT = f"{_COMMANDED}|nominal|^(t|temp)?s[pv]\\d?$"  # of a temperature
SURROUNDINGS = (  # a thermometer that is not on the sample
    "furnace|ofen|oven|heater|ambient|room|reference|junction|^(tr|t?ref|tamb|cjc?)$|chamber|bath|"
    "block|peltier|jacket|coolant"
)
_DEGREES = "(deg(rees?)?)?"
_ENERGY = "(e|en|eny|ene?rg?y?|energi[ea])"
_LOADING = ("loading", "unloading")

TIME = Quantity(
    "time",
    {
        "s": Unit(1.0, "secs?|seconds|с|秒"),
        "ms": Unit(1e-3, "msec|мс|毫秒"),
        "µs": Unit(1e-6, "usec|мкс|微秒"),
        "ns": Unit(1e-9),
        "min": Unit(60.0, "minutes"),
        "h": Unit(3600.0, "hours"),
    },
    (
        *("time", "ssssssssmmmuuun", "hhmmssmmmuuun", "dddhhmmssmmmuuun", "hhmmss", "arrivaltime"),
        *("hittime", "eventtime", "timeoftest", "reltime", "zeit", "temps", "tiempo", "datetime"),
        *("timestamp", "seconds", "t", "时间", "到达时间", "時間", "時刻", "시간", "время"),
    ),
    "ae|hit|event|onset|origin|arrival|elapsed|relative|rel|absolute|abs",
)
DURATION = Quantity(
    "duration",
    TIME.units,
    ("duration", "dur", "dauer", "duree", "持续时间", "持続時間", "длительность"),
    _OF_A_HIT,
    initial="d",
)
AMPLITUDE = Quantity(
    "amplitude",
    {"µV": Unit(1.0, "мкв"), "mV": Unit(1e3, "мв"), "V": Unit(1e6, "volts?|в")},
    (
        *("amplitude", "amp", "ampl", "peakamplitude", "maxamplitude", "peakamp", "amplitud"),
        *("幅值", "幅度", "振幅", "最大振幅", "진폭", "амплитуда"),
    ),
    f"{_OF_A_HIT}|peak|pk|maximum|max",
    initial="a",
)
ENERGY = Quantity(
    "energy",
    {
        f"{prefix}J": Unit(10.0 ** (3 * n))
        for n, prefix in enumerate(("a", "f", "p", "n", "µ", "m", ""))
    },
    (
        *("absenergy", "absoluteenergy", "absener", "energy", "eny", "energie", "energia", "ener"),
        *("绝对能量", "能量", "エネルギー", "에너지", "энергия"),
    ),
    f"{_OF_A_HIT}|true|marse|pac|radiated|released|relative|rel",
    initial="e",
    preferred=f"^({_OF_A_HIT})?(abs(olute?)?{_ENERGY}|{_ENERGY}abs(olute?)?)$",
)
CHANNEL = Quantity(
    "channel",
    names=("channel", "chan", "ch", "kanal", "sensor", "通道", "チャンネル", "канал"),
    qualifiers="ae|hit|sensor|number|num|no|nr|id",
)
MOMENT = Quantity("moment", names=("m0", "seismicmoment", "moment"), qualifiers="event|scalar")
TEMPERATURE = Quantity(
    "temperature",
    {
        "K": Unit(1.0, f"{_DEGREES}(k|kelvins?)"),
        "°C": Unit(1.0, f"{_DEGREES}(c|celsius)", 273.15),
        "°F": Unit(5 / 9, f"{_DEGREES}(f|fahrenheit)", 273.15 - 160 / 9),
    },
    (
        *("temperature", "temp", "temperatur", "temperatura", "thermocouple", "tc"),
        *("温度", "온도", "температура"),
    ),
    _OF_A_RIG,
    initial="t",
    preferred=_OF_THE_SAMPLE,
    second_best=f"{SETPOINT}|{SURROUNDINGS}",
    limits=(0, 5000),
    directions=("cooling", "heating"),
    least_leg=2.0,
)
LOAD = Quantity(
    "load",
    {
        "MPa": Unit(1.0, "n/?mm2|мпа"),
        "GPa": Unit(1e3),
        "kPa": Unit(1e-3),
        "Pa": Unit(1e-6),
        "ksi": Unit(6.894757),
        "psi": Unit(6.894757e-3),
    },
    ("stress", "sigma", "σ", "spannung", "contrainte", "应力", "応力", "응력", "напряжение"),
    _OF_A_RIG,
    loose_names=("load", "force"),
    preferred=_OF_THE_SAMPLE,
    second_best=f"{_COMMANDED}|pressure",
    limits=(-10_000, 10_000),
    directions=_LOADING,
    least_leg=5.0,
)
STRAIN = Quantity(
    "strain",
    {
        "fraction": Unit(1.0, "fractions|-|1|mm/?mm|m/m|in/?in"),
        "percent": Unit(0.01, "%|pct|prozent"),
        "microstrain": Unit(1e-6, "microstrains|ustrain|uε|ue|um/?m"),
    },
    (
        *("strain", "epsilon", "eps", "ε", "dehnung", "deformation", "deformacion"),
        *("应变", "ひずみ", "변형률", "деформация"),
    ),
    _OF_A_RIG,
    preferred=_OF_THE_SAMPLE,
    second_best=_COMMANDED,
    directions=_LOADING,
    least_leg=2e-4,
)
FORCE = Quantity("force", {"N": Unit(1.0, "newtons?"), "kN": Unit(1e3), "lbf": Unit(4.448222)})
AREA = Quantity("area", {"mm²": Unit(1.0), "m²": Unit(1e6), "µm²": Unit(1e-6), "in²": Unit(645.16)})
LEVEL = Quantity("level", {"dB": Unit(1.0, "db/?(ae|uv|re.*)|дб|分贝")})
VALLEN_ENERGY = Quantity("energy", {"eu": Unit(1.0)})  # it is in V²s, and so in no joules
HIT_RATE = Quantity(
    "rate of hits",
    {"Hz": Unit(1.0, "hits/s"), "hits/min": Unit(1 / 60), "hits/h": Unit(1 / 3600)},
)
TEMPERATURE_CHANGE = TEMPERATURE.difference()
COOLING_RATE = TEMPERATURE.per(TIME, "min")

OF_HITS = {each.name: each for each in (TIME, AMPLITUDE, ENERGY, DURATION, CHANNEL, MOMENT)}
DRIVES = {each.name: each for each in (TEMPERATURE, LOAD, STRAIN)}
HIT_MEASURES = (TIME, AMPLITUDE, LEVEL, ENERGY, VALLEN_ENERGY)  # whose units a hit's columns have
