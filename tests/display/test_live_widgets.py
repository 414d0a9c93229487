"""The live widgets, without a browser. `.ci/lowest` runs these on Colab's ipywidgets 7 too."""

import pytest
from test_workbench import TOY

from ecglib.display import figure, slider
from ecglib.labeller.upload import Upload


@pytest.fixture
def shown(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.delenv("ECGLIB_FRAMES", raising=False)
    return shown


def test_the_slider_redraws(shown):
    drawn = []
    slider(lambda n: drawn.append(n) or figure(height=n)[0], [2, 3], "n", "caption", "alt")
    control, image, _ = shown[0].children
    before = bytes(image.value)
    control.index = 1
    assert drawn == [2, 3] and bytes(image.value) != before


def test_the_workbench_answers(shown):
    exec(TOY, {})
    *_, controls, _, view = shown[0].children
    controls.children[0].value = 2
    assert "kNN: 20.0%" in view.value


def test_the_upload_form_is_a_widget_with_a_fallback():
    form = Upload()
    bundle, notes = form._repr_mimebundle_()
    assert notes == {"ecglib": {"live": True}}
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == form._form.model_id
    assert "ecgbook label" in bundle["text/plain"]
