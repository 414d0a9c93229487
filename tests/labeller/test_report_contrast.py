"""Every word and letter of the report can be read, in a light and in a dark browser."""

from dataclasses import replace

import numpy as np
import pytest

from ecglib import analyse, read
from ecglib.labeller.report import report_html

#: For each piece of text: its words, its tag, its colour and the colour behind it.
COLOURS = """() => [...document.querySelectorAll('body *')]
  .filter((e) => [...e.childNodes].some((node) => node.nodeType == 3 && node.data.trim()))
  .map((e) => {
    let behind = e;
    while (getComputedStyle(behind).backgroundColor == 'rgba(0, 0, 0, 0)') {
      behind = behind.parentElement;
    }
    const ink = getComputedStyle(e)[e.tagName == 'text' ? 'fill' : 'color'];
    const both = [ink, getComputedStyle(behind).backgroundColor];
    return [e.textContent, e.localName, ...both.map((c) => c.match(/[\\d.]+/g).map(Number))];
  })"""


def contrast(*colours):
    """The ratio of two colours' luminances, as the Web Content Accessibility Guidelines have it."""
    shares = np.array(colours) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return luminances.max() / luminances.min()


@pytest.fixture(scope="module")
def report(sim_db, tmp_path_factory):
    """A report in which the beats take the five labels in turn."""
    path = tmp_path_factory.mktemp("report") / "ecg.csv"
    np.savetxt(path, sim_db.load("100").signal[:7200], fmt="%.3f")
    recording = read(path, fs=360)
    analysis = analyse(recording.signal, recording.fs)
    labels = np.resize(list("NSVFQ"), len(analysis.peaks))
    return report_html(recording, replace(analysis, labels=labels), "ecg")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_stands_out_from_its_background(browser, report, scheme):
    assert contrast((0, 0, 0), (255, 255, 255)) == pytest.approx(21)
    page = browser.new_page(color_scheme=scheme)
    page.set_content(report)
    texts = page.evaluate(COLOURS)
    page.close()
    letters = {(label, tag) for label in "NSVFQ" for tag in ("th", "text")}
    assert letters <= {(words, tag) for words, tag, *_ in texts}
    assert {words for words, _, ink, ground in texts if contrast(ink, ground) < 4.5} == set()
