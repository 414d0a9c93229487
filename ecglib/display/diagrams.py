"""Vector drawings: the diagrams in the folder ``drawings``, and a chapter's pipeline."""

import base64
import re
from html import escape
from importlib.resources import files
from string import Template

from docutils.nodes import make_id

from ecglib.display.figures import captioned
from ecglib.display.output import ASLEEP, building, emit
from ecglib.errors import InputError

_SVG = '<svg xmlns="http://www.w3.org/2000/svg"'


def diagram(name: str, caption: str, alt: str, **values: object) -> None:
    """Display a drawing with its caption.

    A drawing is an SVG file, or an HTML file that holds SVG and the controls that move it.

    Parameters
    ----------
    name : str
        A file in ``ecglib/display/drawings``, without its suffix.
    caption : str
        What to see, in plain text.
    alt : str
        A description for a screen reader.
    **values
        What to put in place of the drawing's ``$names``.
    """
    source = Template(_drawing(name)).safe_substitute(values)
    source = source.replace(_SVG, f'{_SVG} class="ecg-svg" role="img" aria-label="{escape(alt)}"')
    source = source.replace("</svg>", f"{_drawing('_arrow')}</svg>")
    source = f"<style>{_drawing('_style')}</style>{source}"
    page, text = captioned(source, caption, "ecg-diagram"), f"Diagram: {caption}"
    if not building():
        return emit(page, text)
    # An untrusted notebook shows SVG only as an image, which must carry its own style and ground.
    style = "".join(re.findall("<style>.*?</style>", source, re.DOTALL))
    inside = f"{style}<style>svg {{ background: #fff; color: #222 }}</style></svg>"
    pictures = re.findall("(<svg.*?)</svg>", source, re.DOTALL)
    still = captioned("".join(_image(svg + inside, alt, 520) for svg in pictures), caption)
    emit(still + ASLEEP * bool(re.search("<(input|select|script)", source)), text, page)


def pipeline(*stages: tuple[str, str, str, str]) -> None:
    """Display a chapter's stages in a row. The site puts it under the opening paragraphs.

    Parameters
    ----------
    *stages : (str, str, str, str)
        Each stage's icon, its name, the size of what leaves it, and the heading of its section.
        The icons are the ``id`` values in ``drawings/_icons.svg``.
    """
    icons = dict(re.findall(r'<path id="(\w+)" d="(.*?)"', _drawing("_icons")))
    pen = 'viewBox="0 0 48 28" fill="none" stroke="#2f8fd0" stroke-width="1.7"'
    boxes = []
    for icon, name, size, section in stages:
        if icon not in icons:
            raise InputError(f"There is no icon '{icon}'. Choose from {', '.join(icons)}.")
        picture = f'{_SVG} {pen} stroke-linejoin="round"><path d="{icons[icon]}"/></svg>'
        inside = f"{_image(picture, icon, 48)}<br><b>{escape(name)}</b><br>{escape(size)}</a>"
        boxes.append((section, inside))
    look = "display: inline-block; margin: 8px; text-align: center; vertical-align: middle"
    plain = (f'<a style="{look}" href="#{escape(s.replace(" ", "-"))}">{box}' for s, box in boxes)
    items = "".join(f'<li><a href="#{make_id(section)}">{box}</li>' for section, box in boxes)
    page = f'<ol class="ecg-diagram ecg-pipeline" aria-label="The stages">{items}</ol>'
    emit(f"<p>{'→'.join(plain)}</p>", " → ".join(stage[1] for stage in stages), page)


def _drawing(name: str) -> str:
    for path in (files(__package__) / "drawings").iterdir():
        if path.name in (f"{name}.svg", f"{name}.html", f"{name}.css"):
            return path.read_text("utf-8")
    raise InputError(f"There is no drawing '{name}' in ecglib/display/drawings.")


def _image(svg: str, alt: str, width: int) -> str:
    data = base64.b64encode(svg.encode()).decode()
    return f'<img src="data:image/svg+xml;base64,{data}" alt="{escape(alt)}" width="{width}">'
