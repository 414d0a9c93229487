"""HL7 aECG files. Every file is written here."""

import re

import numpy as np
import pytest

from ecglib import InputError, read

DIGITS = np.random.default_rng(0).integers(-400, 400, 1000)
MV = DIGITS * 0.0025
SUBJECT = "<subject><name>Jane Doe Müller ＜＆</name><birthTime value='19610317'/></subject>"


def lead(name="II", digits=DIGITS, scale="value='2.5' unit='uV'", origin="value='0' unit='uV'"):
    text = "\n\t".join(map(str, digits))
    return (
        f"<component><sequence><code code='MDC_ECG_LEAD_{name}' displayName='Doe'/><value>"
        f"<origin {origin}/><scale {scale}/><digits>\n{text} </digits></value>"
        "</sequence></component>"
    )


def group(leads, head="value='20200101235959.000'", step="value='0.002' unit='s'"):
    code = "TIME_RELATIVE" if "unit" in head else "TIME_ABSOLUTE"
    return (
        f"<component><sequenceSet><component><sequence><code code='{code}'/><value><head {head}/>"
        f"<increment {step}/></value></sequence></component>{leads}</sequenceSet></component>"
    )


def series(groups, code="RHYTHM", tag="series"):
    outer = "component" if tag == "series" else "derivation"
    return f"<{outer}><{tag}><code code='{code}'/>{groups}</{tag}></{outer}>"


def document(body=None, prolog="<?xml version='1.0'?>\n"):
    body = series(group(lead())) if body is None else body
    return f"{prolog}<AnnotatedECG xmlns='urn:hl7-org:v3'>{SUBJECT}{body}</AnnotatedECG>"


MEDIAN = series(group(lead(digits=DIGITS[:600] * 2)), "REPRESENTATIVE_BEAT", "derivedSeries")


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "ecg.xml").write_bytes(text.encode(encoding))
        recording = read(tmp_path / "ecg.xml", **options)
        assert not re.search("(?i)doe|1961", repr(recording))
        return recording

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
@pytest.mark.parametrize("prefix", ["", "v3:"])
def test_leads_in_any_encoding_and_namespace(load, encoding, prefix):
    leads = lead("I", -DIGITS) + lead() + lead("AVR", 2 * DIGITS)
    text = document(series(MEDIAN + group(leads)), f"<?xml version='1.0' encoding='{encoding}'?>")
    text = re.sub(r"(</?)(?=\w)", rf"\1{prefix}", text)
    recording = load(text, encoding)
    np.testing.assert_allclose(recording.signal, MV)
    assert (recording.fs, recording.lead, recording.units) == (500, "II", "mV")
    assert recording.leads == ("I", "II", "aVR") and not recording.guessed
    np.testing.assert_allclose(load(text, encoding, lead="avr").signal, 2 * MV)


@pytest.mark.parametrize("seed", range(10))
def test_any_origin_scale_and_increment(load, seed):
    rng = np.random.default_rng(seed)

    def quantity(value, units):
        unit = rng.choice(list(units))
        return f"value='{value / units[unit]}' unit='{unit}'"

    volts, times = {"V": 1e3, "mV": 1, "uV": 1e-3, "nV": 1e-6}, {"s": 1, "ms": 1e-3, "us": 1e-6}
    origin, scale, fs = rng.normal(), rng.uniform(1e-3, 1e-2), int(rng.integers(100, 2000))
    one = lead("X", scale=quantity(scale, volts), origin=quantity(origin, volts))
    recording = load(document(series(group(one, "value='0' unit='s'", quantity(1 / fs, times)))))
    np.testing.assert_allclose(recording.signal, origin + scale * DIGITS, atol=1e-9)
    assert (recording.fs, recording.lead, recording.guessed) == (fs, "X", False)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("value='20200101235959.000'", "value='20200102000002'"),
        ("value='0' unit='s'", "value='3000' unit='ms'"),
    ],
)
def test_parts_of_a_lead_keep_their_times(load, first, second):
    text = document(series(group(lead(digits=-DIGITS), second) + group(lead(), first)))
    np.testing.assert_allclose(load(text).signal, np.concatenate([MV, np.full(500, np.nan), -MV]))


def test_the_rhythm_strip_comes_before_short_leads_and_median_beats(load):
    beat = series(group(lead(digits=DIGITS[:600])), "REPRESENTATIVE_BEAT")
    page = series(group(lead(digits=-DIGITS[:250])) + group(lead()))
    text = document(beat + page + series(group(lead(digits=3 * DIGITS))))
    np.testing.assert_allclose(load(text).signal, MV)
    np.testing.assert_allclose(load(text, lead="II of series 2").signal, 3 * MV)
    assert "no rhythm strip" in load(document(series(MEDIAN))).notes[0]


def test_free_text_is_no_lead_name(load):
    assert load(document().replace("MDC_ECG_LEAD_II", "Jane Doe")).lead == "signal 1"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "declaration",
    ["[<!ENTITY a '1 2 '><!ENTITY b '&a;&a;'>]", "[<!ENTITY b SYSTEM '{}'>]", "SYSTEM '{}'"],
)
def test_entities_are_refused(load, tmp_path, encoding, declaration):
    (other := tmp_path / "other.txt").write_text("1 2 3")
    prolog = f"<!DOCTYPE AnnotatedECG {declaration.format(other.as_uri())}>"
    with pytest.raises(InputError, match="DOCTYPE.*entities"):
        load(document(prolog=prolog).replace("<digits>", "<digits>&b;"), encoding)


REFUSED = {
    "XML is truncated": document()[:-900],
    "XML.*undefined entity": document().replace("<digits>", "<digits>&Doe;"),
    "XML, but holds no": document(lead()),
    "XML other than": document().replace("AnnotatedECG", "RestingECG"),
    "not a list of numbers": document(series(group(lead(digits=[1, 2, "Doe", 4])))),
    "scale or origin": document(series(group(lead(scale="value='Doe'")))),
    "--fs": document(series(group(lead(), step="value='0' unit='s'"))),
    "differ in rate": document(series(group(lead()) + group(lead(), step="value='1' unit='ms'"))),
    "size limit": document(series(group(lead()) + group(lead(), "value='20300101000000'"))),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(load, message):
    with pytest.raises(InputError, match=message) as error:
        load(REFUSED[message])
    assert "Doe" not in str(error.value)
