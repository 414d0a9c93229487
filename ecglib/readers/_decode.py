"""From the bytes of a text file to clean text, or the news that it is not text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ecglib.errors import InputError

FORMATS = "export the samples as CSV, text, xlsx, EDF, WFDB, HL7 aECG, .mat or .npy"
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Digits are the same in every code page. One is preferred only if it spells words that we need.
_CODE_PAGES = {
    "cp1251": "Гц|мкВ|мВ|ЭКГ|[Вв]ремя",
    "cp932": "μV|心電|ヘルツ|時間",
    "gbk": "μV|心电|赫兹|时间",
    "cp949": "μV|심전도|헤르츠",
    "cp1253": r"\bμV",
    "cp850": r"\bµV",
}
_SIGNATURES = {
    b"%PDF": "a PDF, which holds a picture of the ECG and not its samples",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed (unpack it first)",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
    b"\x89HDF": "an HDF5 file",
    b"RIFF": "a sound or video file",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}
_UNFINISHED = re.compile(r"(?:[\r\0]+|\x1b[\[\d;]*)\Z")
# An object, or lists within a list unless each has a line to itself, as a table's rows do.
_JSON = re.compile(
    r"""(?:[\w ]+= *)?(?:[\[\s]*\{\s*(?:["']|\w+: )"""
    r"|\[\s*\[(?: *\n|[^\]\n,]*+,[^\]\n]*+\][, ]*\[))"
)


def read_text(path: Path) -> str:
    """The text of a file, with Unix line ends and ASCII digits, signs and spaces."""
    encoding = text_encoding(path)
    return clean(path.read_bytes().decode(encoding, "replace"))


def read_parts(path: Path, size: int) -> Iterator[str]:
    """The same text in parts, from about `size` bytes each. A part may end inside a line."""
    decoder, held = codecs.getincrementaldecoder(text_encoding(path))("replace"), ""
    with path.open("rb") as file:
        while block := file.read(size):
            text = held + decoder.decode(block)
            # A line end or a colour code must not be cut in two.
            unfinished = _UNFINISHED.search(text, len(text) - 32)
            cut = unfinished.start() if unfinished else len(text)
            yield clean(text[:cut])
            held = text[cut:]
    yield clean(held + decoder.decode(b"", final=True))


def read_glimpses(path: Path, start: int, count: int, size: int) -> Iterator[str]:
    """The whole lines in `size` bytes, at `count` even steps from byte `start` to the end."""
    encoding, last = text_encoding(path), path.stat().st_size - size
    with path.open("rb") as file:
        mark = file.read(4)  # which may give the order of the bytes
        for step in range(1, count + 1):
            file.seek((start + step * (last - start) // count) // 4 * 4)
            text = clean((mark + file.read(size)).decode(encoding, "replace"))
            yield text[text.find("\n", len(mark)) + 1 : text.rfind("\n") + 1]


def text_encoding(path: Path) -> str:
    """The encoding of a text file. Any other kind of file is refused."""
    with path.open("rb") as file:
        head = file.read(65536)
    for signature, what in _SIGNATURES.items():
        if head.startswith(signature):
            raise InputError(f"the file is {what}; {FORMATS}")
    encoding = _encoding(head)
    sample = head.decode(encoding, "replace").rstrip("\0")
    if not sample or len(re.findall(r"[\0-\x08\x0e-\x1a\x1c-\x1f]", sample)) > 2 + len(sample) / 50:
        if path.suffix.lower() == ".dat":
            raise InputError(f"its WFDB header {path.stem}.hea is missing; put it beside the file")
        raise InputError(f"the file is binary, in no format that ecglib reads; {FORMATS}")
    return encoding


def refuse_markup(text: str) -> None:
    """Refuse nested documents. The lines of numbers inside them only look like a table."""
    head, tail = text[:4000].lstrip(), text[-200:].rstrip()
    root = re.match(r"<([A-Za-z_][\w:.-]*)(\s[^<>]*)?>", head)
    # Tags that close above a table are its heading, and <time>,<ecg> are its columns' names.
    unclosed = root and f"</{root[1]}>" not in text and re.search(r'</|/>|="|>\s*\n\s*<', head)
    closing = re.search(r"</([\w:.-]+)>$", tail)
    if re.search(r"(?i)^<!doctype html|<(html|body|table)[\s>]", head) and head.startswith("<"):
        what = "a web page (HTML)"
    elif re.match(r"<[?!]", head) or unclosed or (closing and f"<{closing[1]}" in head):
        what = "XML other than HL7 aECG"
    elif _JSON.match(text, len(text[:4000]) - len(head)):
        what = "JSON"
    else:
        return
    raise InputError(f"the file is {what}, which is not read; {FORMATS}")


def clean(text: str) -> str:
    """Undo what word processors, terminals and other systems do to text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        for old, new in {"\u2212": "-", "\ufeff": "", "\u200e": "", "\u200f": ""}.items():
            text = text.replace(old, new)
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    for old, new in {"\0": "", "\x1a": "", "\r\r\n": "\n", "\r\n": "\n", "\r": "\n"}.items():
        text = text.replace(old, new)
    return text


def _encoding(head: bytes) -> str:
    for bom, encoding in _BOMS.items():
        if head.startswith(bom):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        if "µV".encode() in head or "μV".encode() in head:
            return "utf-8"  # with a stray byte
        for page, known in _CODE_PAGES.items():
            if re.search(known, head.decode(page, "replace")):
                return page
        return "cp1252"
    return "utf-8"
