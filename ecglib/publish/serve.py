"""`ecgbook serve`: the built site over HTTP, which the browser edition needs."""

import socket
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from ecglib.errors import InputError


class SiteHandler(SimpleHTTPRequestHandler):
    """Sends files, and lists no folders."""

    protocol_version = "HTTP/1.1"
    # Windows takes these from its registry, where they are often wrong.
    extensions_map = {
        **dict.fromkeys([".js", ".mjs"], "text/javascript"),
        **{".css": "text/css", ".svg": "image/svg+xml", ".wasm": "application/wasm"},
    }

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # so that a new build is seen at once
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # a reader closed the page
            super().handle()

    def list_directory(self, path: Any) -> None:
        self.send_error(404)

    def log_message(self, *_: Any) -> None:
        """Keep no record of who reads what."""


class _Server(ThreadingHTTPServer):
    request_queue_size = 256  # a whole class opens the page at once


def open_server(
    folder: Path, port: int, *, network: bool = False, handler: type[SiteHandler] = SiteHandler
) -> ThreadingHTTPServer:
    """Make a server of `folder`, for this computer alone unless `network` is set."""
    address = ("0.0.0.0" if network else "127.0.0.1", port)
    try:
        return _Server(address, partial(handler, directory=str(folder)))
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot use port {port} ({error}). Choose another with --port.") from None


def serve(site: Path, port: int, *, network: bool) -> None:
    """Serve a built site until interrupted."""
    if not (site / "_static" / "ecgbook.css").is_file():
        raise InputError(f"{site} is not a built book. Run `ecgbook build --lite`, or name one.")
    with open_server(site, port, network=network) as server, suppress(KeyboardInterrupt):
        port = server.server_address[1]
        lines = [f"Open http://localhost:{port}/ on this computer. Ctrl+C stops the server."]
        if network:
            lines.append(f"Anyone on the network can read every file in {site}, at")
            lines += [f"  http://{host}:{port}/" for host in _own_names()]
        if not (site / "lite").is_dir():
            lines.append("This site has no browser edition. `ecgbook build --lite` adds it.")
        print("\n".join(lines), flush=True)
        server.serve_forever()


def _own_names() -> list[str]:
    import psutil

    cards = [card for cards in psutil.net_if_addrs().values() for card in cards]
    numbers = [card.address for card in cards if card.family == socket.AF_INET]
    return [number for number in numbers if not number.startswith("127.")] or [socket.gethostname()]
