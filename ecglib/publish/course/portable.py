"""A diagram as an SVG file that other programs can draw.

On the site a style sheet gives the colours, through a CSS variable. Office programs and drawing
tools ignore those, so here every element carries its own attributes.
"""

import re
from xml.etree import ElementTree

from ecglib.errors import InputError

_NAMESPACE = "http://www.w3.org/2000/svg"
_INK, _GREY = "#222222", "#888888"
_WIDTH = 1600  # pixels, for a program that asks
_TEXT = {"font-family": "Arial, Helvetica, sans-serif", "font-size": "14", "text-anchor": "middle"}

Rules = list[tuple[str, dict[str, str]]]  # a class, and what it sets

ElementTree.register_namespace("", _NAMESPACE)


def standalone(svg: str, page: str, title: str, description: str) -> str:
    """Make a file from one `svg` element of the HTML `page`, which also holds its style sheets."""
    shared, *own = re.findall("<style>(.*?)</style>", page, re.DOTALL)
    try:
        root = ElementTree.fromstring(svg)
    except ElementTree.ParseError as error:
        raise InputError(f"{title} is not well-formed SVG: {error}.") from None
    if own:  # a moving diagram works out its state in CSS, so it needs a browser
        _add(root, "style").text = "\n".join([shared, *own])
    else:
        _spell_out(root, _rules(shared), _GREY)
    left, top, width, height = root.attrib["viewBox"].split()
    root.attrib |= {**_TEXT, "fill": _INK, "color": _INK, "width": str(_WIDTH)}
    root.set("height", f"{_WIDTH * float(height) / float(width):.0f}")
    _add(root, "rect").attrib = {
        "x": left,
        "y": top,
        "width": width,
        "height": height,
        "fill": "#ffffff",
    }
    _add(root, "desc").text = description
    _add(root, "title").text = title
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True)


def _add(root: ElementTree.Element, tag: str) -> ElementTree.Element:
    root.insert(0, element := ElementTree.Element(f"{{{_NAMESPACE}}}{tag}"))
    return element


def _rules(sheet: str) -> Rules:
    return [
        (name, _declarations(block))
        for selectors, block in re.findall(r"([^{}]+)\{(.*?)}", sheet, re.DOTALL)
        for name in re.findall(r"\.ecg-svg \.([\w-]+)", selectors)
    ]


def _declarations(block: str) -> dict[str, str]:
    return dict(re.findall(r"([\w-]+)\s*:\s*([^;]*[^;\s])", block))


def _spell_out(element: ElementTree.Element, rules: Rules, hue: str) -> None:
    """Turn classes and inline styles into attributes. `hue` is the colour that is inherited."""
    classes = element.attrib.pop("class", "").split()
    style: dict[str, str] = {}
    for name, declared in rules:
        style |= declared if name in classes else {}
    style |= _declarations(element.attrib.pop("style", ""))
    hue = style.pop("--hue", hue)
    for name, value in (element.attrib | style).items():
        element.set(name, value.replace("var(--hue)", hue).replace("currentColor", _INK))
    if element.tag.endswith("}text"):  # centred on its y, as `dominant-baseline` has it on the site
        element.attrib.setdefault("dy", ".35em")
    for child in element:
        _spell_out(child, rules, hue)
