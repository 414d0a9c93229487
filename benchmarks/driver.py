"""Driving the browser edition in Chromium, for its benchmark and its tests."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ecglib.publish.serve import open_server

_PANEL = "window.jupyterapp?.shell.currentWidget"
_IDLE = f"{_PANEL}?.sessionContext?.session?.kernel?.status == 'idle'"
_RUN = f"""async (stop) => {{
  const {{ content }} = {_PANEL}, seconds = {{}};
  for (const [index, cell] of content.widgets.slice(0, stop).entries()) {{
    if (cell.model.type !== "code") continue;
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
def served(site: Path) -> Iterator[str]:
    """Serve a site from a subfolder, on loopback, and give its address."""
    with open_server(site.parent, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_address[1]}/{site.name}"
        server.shutdown()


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

    def run(self, stop: int = 9999) -> dict[int, float]:
        """Run the code cells before `stop`, and give the seconds that each took."""
        return {int(index): s for index, s in self.page.evaluate(_RUN, stop).items()}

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
