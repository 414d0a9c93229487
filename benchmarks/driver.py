"""Driving the browser edition in Chromium, for its benchmark and its tests."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from scipy.signal import resample_poly

from ecglib.data import Database
from ecglib.publish.serve import SiteHandler, open_server

_PANEL = "window.jupyterapp?.shell.currentWidget"
_IDLE = f"{_PANEL}?.sessionContext?.session?.kernel?.status == 'idle'"
_RUN = f"""async ([first, stop]) => {{
  const {{ content }} = {_PANEL}, seconds = {{}};
  for (const [index, cell] of content.widgets.slice(0, stop).entries()) {{
    if (index < first || cell.model.type !== "code") continue;
    const start = performance.now();
    content.activeCellIndex = index;
    await jupyterapp.commands.execute("notebook:run-cell");
    seconds[index] = (performance.now() - start) / 1000;
  }}
  return seconds;
}}"""
_EVALUATE = f"""async (code) => {{
  const future = {_PANEL}.sessionContext.session.kernel.requestExecute({{ code }});
  let said = "";
  future.onIOPub = ({{ content }}) => (said += content.text ?? content.evalue ?? "");
  await future.done;
  return said;
}}"""


@contextmanager
def served(site: Path, sent: list[int] | None = None) -> Iterator[str]:
    """Serve a site from a subfolder, on loopback, and give its address.

    The size of each file that is sent is added to `sent`.
    """

    class Counting(SiteHandler):
        def send_header(self, keyword: str, value: str) -> None:
            if keyword == "Content-Length" and sent is not None:
                sent.append(int(value))
            super().send_header(keyword, value)

    with open_server(site.parent, 0, handler=Counting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_address[1]}/{site.name}"
        server.shutdown()


def watch_export(db: Database, path: Path) -> Path:
    """Write half a minute of a record as a watch would export it: microvolts, at 512 Hz."""
    samples = 1000 * resample_poly(db.load("119").signal[: 30 * 360], 64, 45)
    header = "Sample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n"
    path.write_text(header + "".join(f"{value:.3f}\n" for value in samples), encoding="utf-8")
    return path


class Notebook:
    """A notebook that is open on a Playwright page."""

    def __init__(self, page: Any) -> None:
        self.page = page
        page.wait_for_function(_IDLE)

    @classmethod
    def open(cls, page: Any, address: str, path: str) -> "Notebook":
        """Open the notebook at `path` in the site at `address`."""
        page.goto(f"{address}/lite/lab/index.html?path={path}")
        return cls(page)

    def content(self) -> NotebookNode:
        """Give the notebook as it stands."""
        return nbformat.reads(self.page.evaluate(f"{_PANEL}.content.model.toString()"), 4)

    def type(self, index: int, source: str) -> None:
        """Replace the text of a cell."""
        change = f"([i, text]) => {_PANEL}.content.model.cells.get(i).sharedModel.setSource(text)"
        self.page.evaluate(change, [index, source])

    def show(self, index: int) -> None:
        """Select a cell, and scroll to it."""
        self.page.evaluate(
            f"Object.assign({_PANEL}.content, {{activeCellIndex: {index}}}).scrollToItem({index})"
        )

    def run(self, first: int = 0, stop: int = 9999) -> dict[int, float]:
        """Run the code cells from `first` to before `stop`, and give the seconds that each took."""
        return {int(index): s for index, s in self.page.evaluate(_RUN, [first, stop]).items()}

    def download(self) -> Path:
        """Save the notebook, choose File → Download, and give the path of the copy."""
        self.save()
        with self.page.expect_download() as download:
            self.page.evaluate("jupyterapp.commands.execute('docmanager:download')")
        return Path(download.value.path())

    def save(self) -> None:
        """Save the notebook in the browser."""
        self.page.evaluate(f"{_PANEL}.context.save()")

    def evaluate(self, code: str) -> str:
        """Run code in the kernel, and give what it printed, or its error."""
        return self.page.evaluate(_EVALUATE, code)

    def errors(self) -> list[str]:
        """List the exceptions and the warnings among the outputs."""
        outputs = [(i, o) for i, c in enumerate(self.content().cells) for o in c.get("outputs", [])]
        return [
            f"cell {index}: {output.get('text') or f'{output.ename}: {output.evalue}'}"
            for index, output in outputs
            if output.output_type == "error" or output.get("name") == "stderr"
        ]
