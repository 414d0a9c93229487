"""The files that a lecturer downloads."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

from ecglib.publish.course.downloads import FOLDER, write_downloads
from ecglib.publish.course.pictures import Picture


@pytest.mark.parametrize("colors", [1, 128, 256, 257])
def test_a_download_has_the_figures_very_pixels(tmp_path, colors):
    rng = np.random.default_rng(colors)
    numbers = rng.choice(7**3, colors, replace=False)  # shades so close that quantising merges them
    palette = (249 + np.column_stack(np.unravel_index(numbers, (7, 7, 7)))).astype(np.uint8)
    pixels, stream = palette[rng.permutation(600).reshape(20, 30) % colors], io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    html = f'<img src="{source}" alt="Specks">'
    write_downloads([Picture("1", "1.1", "notebooks/01.html", html, html)], tmp_path)
    (path,) = (tmp_path / FOLDER).glob("*.png")
    assert np.array_equal(Image.open(path).convert("RGB"), pixels)
