"""Every figure as a file for a projector, with its caption and credit, singly and in an archive."""

import csv
import io
import zipfile
from html import escape
from pathlib import Path

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from ecglib._files import atomic_write
from ecglib.publish.course.pictures import Picture
from ecglib.publish.course.portable import standalone
from ecglib.publish.pages import figure_files

FOLDER, ARCHIVE = "figures", "figures.zip"
CREDIT = (
    "From Reading Heartbeats, under the MIT licence. Any recordings and annotations are the work "
    "of the authors of the MIT-BIH and QT databases, distributed by PhysioNet (Goldberger et al., "
    "2000) under the Open Data Commons Attribution License."
)


def write_downloads(pictures: list[Picture], site: Path) -> None:
    """Write each figure into the site's folder ``figures``, and all of them into its archive."""
    files: dict[str, bytes] = {}
    rows = csv.writer(table := io.StringIO())
    rows.writerow(["file", "figure", "caption", "credit"])
    for picture in filter(lambda picture: picture.label, pictures):
        names = figure_files(picture.label, picture.html)
        files |= dict(zip(names, _contents(picture), strict=True))
        rows.writerows([name, picture.name, _as_text(picture.caption), CREDIT] for name in names)
    files["captions.csv"] = table.getvalue().encode("utf-8-sig")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            atomic_write(site / FOLDER / name, content)
            archive.writestr(zipfile.ZipInfo(f"{FOLDER}/{name}"), content)  # with no date
    atomic_write(site / FOLDER / ARCHIVE, stream.getvalue())


def listing(pictures: list[Picture]) -> str:
    """List the files with their captions, as Markdown for a page one folder below the site."""
    lines = [f'<p><a href="../{FOLDER}/{ARCHIVE}" download>Download them all</a></p>', ""]
    lines += [f"> {CREDIT}"]
    for chapter in dict.fromkeys(picture.chapter for picture in pictures):
        heading = "The scorecard" if chapter == "scorecard" else f"Chapter {chapter}"
        lines += ["", f"## {heading}", "", '<ul class="ecg-gallery">']
        lines += [_entry(p) for p in pictures if p.chapter == chapter and p.label] + ["</ul>"]
    return "\n".join(lines)


def _entry(picture: Picture) -> str:
    alt = escape(f"Download {picture.name}")
    files = "".join(
        f'<a href="../{FOLDER}/{name}" download>'
        f'<img src="../{FOLDER}/{name}" alt="{alt}" loading="lazy"></a>'
        for name in figure_files(picture.label, picture.html)
    )
    source = f'<a href="../{picture.address}">{picture.name}</a>'
    caption = escape(" ".join(picture.caption.split()))
    return f'<li>{files}<p class="ecg-caption">{source}. {caption}</p></li>'


def _contents(picture: Picture) -> list[bytes]:
    if drawings := picture.drawings():
        about = f"{picture.caption} {CREDIT}"
        return [standalone(svg, picture.html, picture.name, about).encode() for svg in drawings]
    notes, stream = PngInfo(), io.BytesIO()
    for key, text in {"Title": picture.name, "Description": picture.caption}.items():
        notes.add_itxt(key, text)
    notes.add_itxt("Copyright", CREDIT)
    image = _with_palette(picture.pixels().convert("RGB"))
    image.save(stream, "PNG", pnginfo=notes, compress_level=3)
    return [stream.getvalue()]


def _with_palette(image: Image.Image) -> Image.Image:
    """Index an image's colours, if they are few: its file is then half the size, and quicker.

    Pillow's own conversions merge colours that are close.
    """
    if (counted := image.getcolors(256)) is None:
        return image
    colors = np.array([color for _, color in counted])
    place = np.zeros(1 << 24, np.uint8)  # of each colour, with its three bytes as one number
    place[colors @ [1, 1 << 8, 1 << 16]] = range(len(colors))
    numbers = np.frombuffer(image.tobytes("raw", "RGBX"), "<u4") & 0xFFFFFF
    indexed = Image.frombytes("P", image.size, place.take(numbers).tobytes())
    indexed.putpalette(colors.ravel().tolist())
    return indexed


def _as_text(caption: str) -> str:
    """Keep a spreadsheet from taking a caption for a formula."""
    return "'" * caption.startswith(("=", "+", "-", "@")) + caption
