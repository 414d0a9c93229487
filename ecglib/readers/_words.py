"""The vocabulary of column names and headers: leads, other sensors, clocks and units."""

import re
import unicodedata

_ECG = r"ecg|ekg|экг|心電|心电|심전도|ele[ck]tro[ck]ardio|électrocardio"
_LEAD = re.compile(r"\b(?:ml ?)?(i{1,3}|av[rlf]|v ?[1-6])\b")
_LEAD_WORDS = r"lead|ableitung|d[ée]rivation|derivaci[óo]n|derivazione|deriva[çc][ãa]o|afleiding"
_ELECTRODES = {"ll ra": "ii", "la ra": "i", "ll la": "iii", "lead 1": "i", "lead 2": "ii"}
_DERIVED = re.compile(
    r"\b(status|quality|peaks?|mark\w*|events?|labels?|annot\w*|class|flags?|trigger|batt\w*|"
    r"hr|hrv|bpm|pulse?|rate|rri?|ibi|leads? ?off|lo|lod|rssi|digital|phase|fs|freq\w*|gain|"
    r"sqi|edr)\b"
)
_OTHER_SENSOR = re.compile(
    r"\b(acc(el\w*|[xyz])?|a[xyz]|gyro?\w*|g[xyz]|mag(n\w*|[xyz])?|imu|ppg|pleth\w*|bvp|resp\w*|pzt|"
    r"temp(erature?)?|eda|gsr|h?sp ?o|sa ?o|[lrs]?(eeg|emg|eog)\w*|abp|bp|art|pap|cvp|pressure|"
    r"force|other|airflow|snor(e|ing)|cannula|thermistor|(et)?co 2|f?nirs|icp|pcg|rsp|"
    r"(egg|lux)(?=bit))(bit(rev)?)?\b"
)
_TIME = re.compile(
    r"time|zeit|\b(t|ts|temps|tempo|tiempo|tijd|tid|czas|aika|elapsed|epoch|clock|date|datum|"
    r"время)\b|時間|时间|時刻"
)
_COUNTER = re.compile(
    r"\b(index|idx|n ?seq|seq\w*|counter|samples?|row|unnamed|n|no|nr|id|packet|frame|ticks?)\b|#"
)
_SIGNAL_WORDS = (
    rf"{_ECG}|{_LEAD_WORDS}|values?|val|signal|sig|data|raw|filtered|clean|voltage|amplitude|"
    r"potential|adc|counts?|ch|chan|channel|analog|wert|spannung|valor|valeur|\d{1,3}"
)
_PLAIN = re.compile(rf"{_SIGNAL_WORDS}|ml[i]+|iii|av[rlf]|[a-z]\w?")
_PLACES = re.compile(r"\b(column|row|sheet|sensor|recording|samples?)\b")
_BESIDE_A_LEAD = re.compile(rf"{_SIGNAL_WORDS}|einthoven|limb|chest|mod|ref|[lr]a|[lr]l|bit")
# What a wrong encoding makes of the µ in µV. Were it dropped, the unit would be taken for volts.
_GARBLED_MICRO = re.compile(r"(?:Â[µμ]|Î¼|Î1⁄4|ï¿½|\x83Ê|[?\ufffdæ]+)(?=[Vv]\b)")
_MILLIVOLTS = {
    r"v|volts?|в": 1e3,
    r"mv|mvolts?|milli ?v(olts?)?|мв": 1.0,
    r"[uμ]v|[uμ]volts?|mi[ck]ro ?v(olts?)?|мкв": 1e-3,
    r"nv|nano ?volts?": 1e-6,
}
_SECONDS = {
    r"s|secs?|seconds?|sek\w*|secondes|segundos|с": 1.0,
    r"ms|msecs?|millis|milli ?se[ck]\w*|мс": 1e-3,
    r"[uμ]s|[uμ]secs?|micros|micro ?sec\w*": 1e-6,
    r"ns|nanos|nano ?sec\w*": 1e-9,
    r"mins?|minutes?": 60.0,
    r"hrs|hours?": 3600.0,
}


def words(name: str) -> str:
    """Lower-case words of a name: ``"ecgValue_2 [µV]"`` gives ``"ecg value 2 μv"``."""
    name = unicodedata.normalize("NFKC", _GARBLED_MICRO.sub("μ", name))
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+|#", name.lower()))


def standard_lead(name: str) -> str | None:
    """The standard lead that a name stands for: ``"ECG Lead II"`` and ``"MLII"`` give ``"ii"``."""
    text = words(name)
    if match := _LEAD.search(text):
        return match[1].replace(" ", "")
    return next((lead for key, lead in _ELECTRODES.items() if re.search(rf"\b{key}\b", text)), None)


def is_other_signal(name: str) -> bool:
    """Whether a name says that its channel is not an ECG waveform."""
    text = words(name)
    return bool(_DERIVED.search(text) or (_OTHER_SENSOR.search(text) and not re.search(_ECG, text)))


def is_ecg(name: str) -> bool:
    """Whether a name says that its channel is an ECG waveform.

    Other things are numbered too, so ``"II (mV)"`` and ``"Run 1: Lead II"`` do, but not
    ``"Leg II"``.
    """
    text = words(name)
    named = bool(re.search(_ECG, text))
    if not named and standard_lead(name):
        rest = _PLACES.sub("", _LEAD.sub("", text)).split()
        named = bool(re.search(rf"\b({_LEAD_WORDS}|mli+|av[rlf])\b", text)) or all(
            _BESIDE_A_LEAD.fullmatch(word) or millivolts(word) for word in rest
        )
    return named and not is_other_signal(name) and not is_time(name)


def is_lead_name(text: str) -> bool:
    """Whether a text is the name of a standard lead and nothing more."""
    return bool(re.fullmatch(rf"(({_LEAD_WORDS}) )?{_LEAD.pattern}", words(text)))


def is_lead_key(text: str) -> bool:
    """Whether a text is just the word for a lead, as in the line ``Lead,Lead I``."""
    return bool(re.fullmatch(_LEAD_WORDS, words(text)))


def is_time(name: str) -> bool:
    """Whether a name is that of a clock: ``"Timestamp"``, ``"Zeit (s)"``, ``"millis"``."""
    text = words(name)
    return bool(_TIME.search(text)) or _look_up(_SECONDS, text) is not None


def is_counter(name: str) -> bool:
    """Whether a name could be that of a row or sample counter."""
    return bool(_COUNTER.search(words(name))) and (not is_time(name) or "tick" in name.lower())


def is_plain(name: str) -> bool:
    """Whether a name is made only of words for signals, so that it cannot be a person's."""
    return all(_PLAIN.fullmatch(word) or millivolts(word) for word in words(name).split())


def is_nameless(name: str) -> bool:
    """Whether a name could be that of any signal: ``"column 2"``, ``"CH1"``, ``"value (mV)"``."""
    return is_plain(_PLACES.sub("", words(name)))


def millivolts(unit: str) -> float | None:
    """Millivolts in one `unit`, or None if it is not a voltage."""
    return _look_up(_MILLIVOLTS, words(unit))


def voltage_unit(name: str) -> str:
    """The unit inside a name such as ``"ecg [uV]"``, ``"counts"`` for converter output, or ""."""
    name = re.sub(r"(?i)\b[mµμun]?v ?/ ?(\d+|div|lsb|bit)\b", "", name)  # a scale, not a unit
    found = re.sub(r"\b([mμun]) v\b", r"\1v", words(name)).split()
    for index, word in reversed(list(enumerate(found))):
        if millivolts(" ".join(found[index - 1 : index + 1])) and index:
            return "".join(found[index - 1 : index + 1])
        if millivolts(word) and (word != "v" or index == len(found) - 1):
            return word
    return "counts" if {"adc", "adu", "counts", "lsb"} & set(found) else ""


def is_other_unit(unit: str) -> bool:
    """Whether a unit is one of pressure, flow, rate or the like, and so cannot be a voltage."""
    return bool(re.fullmatch(r"(?i)\W*(mm ?hg|cm ?h2o|k?pa|bpm|%.*|°.|g|m?l(/\w+)?)\W*", unit))


def seconds(name: str) -> float | None:
    """Seconds in the unit of time that a name mentions, or None if it mentions none."""
    text = words(name)
    parts = [text, *reversed(text.split())]
    return next((unit for part in parts if (unit := _look_up(_SECONDS, part))), None)


def _look_up(table: dict[str, float], text: str) -> float | None:
    return next((value for key, value in table.items() if re.fullmatch(key, text)), None)
