"""A Jupyter server extension with two small jobs, both done through documented hooks.

A widget is saved as its still picture, where JupyterLab would reopen to "model not found". And an
older folder is unpaired before one of its notebooks is opened, so that it opens as it was saved.
"""

from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import path_regex
from jupyter_server.services.contents.handlers import ContentsHandler
from jupyter_server.utils import url_path_join

from ecglib.display.output import WIDGET_VIEW

# A chapter's notebook. A checkpoint's address has more after the name, and so does not match.
_CHAPTER = r"(?=(?:/[^/]+)*/notebooks/[^/]+\.ipynb/?$)" + path_regex


def _load_jupyter_server_extension(app: Any) -> None:
    _unpair(Path(app.root_dir), app.log)
    route = url_path_join(app.base_url, "api/contents") + _CHAPTER
    app.web_app.add_handlers(".*$", [(route, _ChapterHandler)])


async def _start_jupyter_server_extension(app: Any) -> None:
    # Only now is the contents manager final: other extensions replace it as they load.
    app.contents_manager.register_pre_save_hook(_keep_still_pictures)


class _ChapterHandler(ContentsHandler):
    """Jupyter's own handler of files, after a look at the folder that the chapter is in."""

    async def prepare(self, **options: Any) -> None:
        await super().prepare(**options)
        top = Path(self.serverapp.root_dir).resolve() if self.serverapp else None
        if top and self.current_user:
            book = Path(top, self.path_kwargs["path"].strip("/")).parents[1].resolve()
            if book.is_relative_to(top):
                _unpair(book, self.log)


def _unpair(root: Path, log: Any) -> None:
    if (root / "jupytext.toml").is_file():
        from ecglib.publish.unpair import unpair  # which few servers need

        if news := unpair(root):
            log.info(news)


def _keep_still_pictures(model: dict[str, Any], **_: Any) -> None:
    if model["type"] == "notebook":
        for cell in model["content"]["cells"]:
            for output in cell.get("outputs", []):
                if output.get("metadata", {}).get("ecglib", {}).get("live"):
                    output["data"].pop(WIDGET_VIEW, None)
