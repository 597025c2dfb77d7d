"""What columns and units are called by AEwin, VisualAE, Vallen's databases and people."""

import re
import unicodedata
from functools import cache

from nucleation.experiment.notes import Note, guess
from processes.base.terms import option

# For each role, its names from the most to the least telling.
NAMES = {
    "time": (
        *("time", "ssssssssmmmuuun", "hhmmssmmmuuun", "dddhhmmssmmmuuun", "hhmmss", "arrivaltime"),
        *("hittime", "eventtime", "timeoftest", "reltime", "zeit", "temps", "tiempo", "datetime"),
        *("timestamp", "seconds", "t", "时间", "到达时间", "時間", "時刻", "시간", "время"),
    ),
    "amplitude": (
        *("amplitude", "amp", "ampl", "peakamplitude", "maxamplitude", "peakamp", "amplitud"),
        *("幅值", "幅度", "振幅", "最大振幅", "진폭", "амплитуда"),
    ),
    "energy": (
        *("absenergy", "absoluteenergy", "absener", "energy", "eny", "energie", "energia", "ener"),
        *("绝对能量", "能量", "エネルギー", "에너지", "энергия"),
    ),
    "duration": ("duration", "dur", "dauer", "duree", "持续时间", "持続時間", "длительность"),
    "channel": ("channel", "chan", "ch", "kanal", "sensor", "通道", "チャンネル", "канал"),
    "moment": ("m0", "seismicmoment", "moment"),
}
# Words that may stand before or after a role's name, and leave it that role.
_OF_A_HIT = "ae|hit|event|signal|burst|avalanche|acoustic|measured|value"
QUALIFIERS = {
    "time": "ae|hit|event|onset|origin|arrival|elapsed|relative|rel|absolute|abs",
    "amplitude": f"{_OF_A_HIT}|peak|pk|maximum|max",
    "energy": f"{_OF_A_HIT}|true|marse|pac|radiated|released|relative|rel",
    "duration": _OF_A_HIT,
    "channel": "ae|hit|sensor|number|num|no|nr|id",
    "moment": "event|scalar",
}
_ENERGY = "(e|en|eny|ene?rg?y?|energi[ea])"
ABSOLUTE_ENERGY = re.compile(
    f"({_OF_A_HIT})?(abs(olute?)?{_ENERGY}|{_ENERGY}abs(olute?)?)"
).fullmatch
SIZES = ("amplitude", "energy", "moment")
# What is analysed in a table that has none of those.
PLAIN_SIZE = re.compile(r"(avalanche|event|cluster|jump|burst)?sizes?").fullmatch
MAGNITUDE = re.compile(
    r"(local|moment|event|ae|pref|preferred)?mag(nitudes?|s)?(m?[lwbsd])?|m([lwbsdj]|ae|jma)?"
).fullmatch
INITIALS = {"amplitude": "a", "energy": "e", "duration": "d"}  # only with a unit, or from VisualAE
MAKERS = {
    "AEwin": {
        "ssssssssmmmuuun",
        "hhmmssmmmuuun",
        "dddhhmmssmmmuuun",
        "absenergy",
        "para1",
        "coun",
        "ener",
    },
    "VisualAE": {"dset", "hhmmss"},
    "Vallen": {"settype", "setid", "paramid", "eny", "trai"},
}
SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
MICROVOLTS = {"V": 1e6, "mV": 1e3, "µV": 1.0}
_SPELLINGS = {
    **{
        unit.lower().replace("µ", "u"): unit
        for unit in (*SECONDS, *MICROVOLTS, "dB", "aJ", "fJ", "J", "eu")
    },
    **{"sec": "s", "secs": "s", "seconds": "s", "msec": "ms", "usec": "µs", "minutes": "min"},
    **{"hours": "h", "dbae": "dB", "dbuv": "dB", "volt": "V", "volts": "V"},
    **{"с": "s", "мс": "ms", "мкс": "µs", "дб": "dB", "в": "V", "мв": "mV", "мкв": "µV"},
    **{"秒": "s", "毫秒": "ms", "微秒": "µs", "分贝": "dB"},
}
# Words by which a file's code page is told.
FOREIGN = [
    w for w in (*sum(NAMES.values(), ()), *_SPELLINGS, "μs", "μV") if w[1:] and not w.isascii()
]
# Names that are often written with a space, besides those of the roles.
SPACED = {"sigstrength", "sigstrngth", "signalstrength", "risetime", *sum(NAMES.values(), ())}
SPACED -= {"dddhhmmssmmmuuun", "datetime"}  # each of these stands over two cells
_BRACKETED = re.compile(r"\s*[\[(（]([^\])）]*)[\])）]\s*$")
_SUFFIXED = re.compile(r"(?:\s+in\s+|\s*[/,]\s*|[\s_.-]+)([^\s_/,.-]+)$")


def key_of(text: str) -> str:
    """Lower-case letters and digits alone. A mangled µ, whatever it became, is a u."""
    text = re.sub("[Ââ][µΜ]|[µμΜ\ufffdæ]", "u", text)
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))  # no accents
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", letters).lower())


def unit_of(text: str) -> str | None:
    """The unit's usual spelling, if it is one we know."""
    return "dB" if key_of(text).startswith("dbre") else _SPELLINGS.get(key_of(text))


def split_unit(name: str) -> tuple[str, str]:
    """'Amplitude [dB]' and 'amplitude_db' both give ('amplitude', the unit as written)."""
    if found := _BRACKETED.search(name):
        return key_of(name[: found.start()]), found[1].strip()
    if (found := _SUFFIXED.search(name)) and unit_of(found[1]):
        return key_of(name[: found.start()]), found[1]
    return key_of(name), ""


def maker_of(names: list[str]) -> str | None:
    keys = {split_unit(name)[0] for name in names}
    aewin_spelling = {"AMP", "CH"} <= set(names)
    known = (maker for maker, signature in MAKERS.items() if keys & signature)
    maker = next(known, "AEwin" if aewin_spelling else None)
    # Vallen's Python library spells the database's names out, and converts to volts and seconds.
    spelt_out = keys & {"amplitude", "duration"} and not keys & {"amp", "dur", "eny"}
    return "vallenae" if maker == "Vallen" and spelt_out else maker


def roles_of(names: list[str], units: list[str]) -> dict[str, int]:
    """The position of the column that plays each role."""
    return {role: found[0] for role, found in candidates(names, units).items() if found}


def candidates(names: list[str], units: list[str]) -> dict[str, list[int]]:
    """For each role, the positions of the columns that could play it, the likeliest first."""
    keys, maker = [split_unit(name)[0] for name in names], maker_of(names)
    ranked = {}
    for role, known in NAMES.items():
        found = [at for at, key in enumerate(keys) if role == "energy" and ABSOLUTE_ENERGY(key)]
        found += [at for name in known if name in keys for at, k in enumerate(keys) if k == name]
        found += [
            at
            for at, key in enumerate(keys)
            if key == INITIALS.get(role) and (maker == "VisualAE" or units[at])
        ]
        found += [at for at, key in enumerate(keys) if _qualified(role).fullmatch(key)]
        ranked[role] = list(dict.fromkeys(found))
    return ranked


@cache
def _qualified(role: str) -> re.Pattern[str]:
    """Keys are matched, so that the parts may be joined in any way, and in any letter case."""
    words = "|".join(name for name in NAMES[role] if name != "t")
    return re.compile(f"({QUALIFIERS[role]}){{0,3}}({words})({QUALIFIERS[role]}){{0,3}}")


def mentions(name: str, role: str) -> bool:
    """Whether a part of the name is the role's, as in Energy_corrected or AMP2."""
    parts = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    return any(key_of(part) in NAMES[role] for part in parts)


def notes_on_choice(role: str, titles: list[str]) -> list[Note]:
    """That the first of these columns was taken for the role, if there were others."""
    if others := " or ".join(titles[1:6]):
        text = f"{titles[0]} is taken as the {role}, and not {others} ({option(f'{role}_column')})"
        return [guess("column-chosen", text, role=role, column=titles[0])]
    return []
