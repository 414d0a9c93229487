"""Reading a deck's Markdown into slides. ``book/formats.md`` describes the syntax."""

import re
from dataclasses import dataclass, field
from html import unescape

from ecglib.errors import InputError
from ecglib.publish.course.pictures import Picture
from ecglib.publish.project import number
from ecglib.publish.scorecard import AllResults

_NOTES = re.compile(r"^Notes \((\d+(?:\.5)?) min\):", re.MULTILINE)
_PICTURE = re.compile(r'^!\[(.+)]\((\w+)(?: "(.+)")?\)$', re.MULTILINE)
_ANSWER = re.compile(r"^- \[([ x])] (.+)\n((?:  .+\n?)*)", re.MULTILINE)
_NUMBER = re.compile(r"\{\{ *(\w+) +([\w.-]+)(?: +(paper|sd|baseline))? *}}")


@dataclass(frozen=True)
class Answer:
    """One choice in a concept question, with why it is right or what makes it tempting."""

    text: str
    right: bool
    reason: str


@dataclass
class Slide:
    """One slide. Its texts are Markdown, and `position` is where its slider starts."""

    title: str
    text: str
    notes: str
    minutes: float
    picture: Picture | None = None
    position: int | None = None
    answers: list[Answer] = field(default_factory=list)


def read_deck(name: str, source: str, pictures: list[Picture], results: AllResults) -> list[Slide]:
    """Parse a deck. Whatever it names but the book lacks raises `InputError`, with the slide."""
    slides = []
    for part in _parts(source):
        try:
            slides.append(_slide(_NUMBER.sub(lambda m: _number(m, results), part), pictures))
        except InputError as error:
            title = part.partition("\n")[0].lstrip("# ")
            raise InputError(f'{name}, slide {len(slides) + 1} ("{title}"): {error}') from None
    if not slides:
        raise InputError(f"{name} has no slides. Each begins with a heading.")
    return slides


def _parts(source: str) -> list[str]:
    """Cut at each heading, but not at a comment in a block of code."""
    parts: list[str] = []
    in_code = False
    for line in source.splitlines():
        in_code ^= line.startswith("```")
        if line.startswith(("# ", "## ")) and not in_code:
            parts.append("")
        if parts:
            parts[-1] += f"{line.rstrip()}\n"
    return parts


def _slide(part: str, pictures: list[Picture]) -> Slide:
    heading, _, rest = part.partition("\n")
    if len(pieces := _NOTES.split(rest)) != 3:
        raise InputError('It needs one line that starts like "Notes (2 min):".')
    text, minutes, notes = pieces
    slide = Slide(heading.lstrip("# "), "", notes.strip(), float(minutes))
    if len(named := _PICTURE.findall(text)) > 1:
        raise InputError("A slide has room for one picture.")
    for words, chapter, position in named:
        slide.picture = _find(words, chapter, pictures)
        slide.position = _position(slide.picture, position) if position else None
    for mark, answer, reason in _ANSWER.findall(text):
        slide.answers.append(Answer(answer, mark == "x", " ".join(reason.split())))
    if slide.answers and sum(answer.right for answer in slide.answers) != 1:
        raise InputError("A question needs one right answer, marked [x].")
    if not all(answer.reason for answer in slide.answers):
        raise InputError("Each answer needs its reason, indented on the next line.")
    slide.text = _ANSWER.sub("", _PICTURE.sub("", text)).strip()
    if unread := re.search(r"!\[.*|\{\{ *\w+ .*", slide.text + slide.notes):
        raise InputError(f"This is neither a picture nor a number: {unread[0]}")
    return slide


def _find(words: str, chapter: str, pictures: list[Picture]) -> Picture:
    found = [p for p in pictures if p.chapter == chapter and words.lower() in p.caption.lower()]
    if not found:
        raise InputError(f'No caption in chapter {chapter} holds the words "{words}".')
    if len(found) > 1:
        raise InputError(f'{len(found)} captions in chapter {chapter} hold "{words}". Add words.')
    return found[0]


def _position(picture: Picture, value: str) -> int:
    labels = re.search(r'data-labels="(.*?)"', picture.html)
    names = unescape(labels[1]).split("\n") if labels else []
    if value not in names:
        offer = f"Choose from {', '.join(names)}." if names else "It is not a slider."
        raise InputError(f'{picture.name} has no position "{value}". {offer}')
    return names.index(value)


def _number(named: re.Match[str], results: AllResults) -> str:
    chapter, key, part = named.groups("ours")
    claims = [
        claim for name in results if number(name) == chapter for claim in results[name]["claims"]
    ]
    value = next((claim.get(part) for claim in claims if claim["id"] == key), None)
    if value is None:
        raise InputError(f"The results of chapter {chapter} have no '{part}' for '{key}'.")
    return f"{value:g}" if part == "paper" else f"{value:z.1f}".replace("-", "−")
