"""The book's address, which a chapter's set-up cell needs in order to install the package.

It is written into files and blanked as they are read, so that it never counts as an edit.
"""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from ecglib.errors import InputError

_LINE = re.compile(r'^repository = "[^"\n]*"(?=  # the book)', re.MULTILINE)


def repository(root: Path) -> str:
    """Return ECGBOOK_REPOSITORY, or else `repository.url` in `_config.yml`, or else nothing."""
    configured = (_config(root).get("repository") or {}).get("url")
    address = os.environ.get("ECGBOOK_REPOSITORY") or configured
    if address and not re.fullmatch(r'https?://[^\s"\\]+', address):
        raise InputError(f"The book's address must be like https://github.com/a/b, not {address}")
    return (address or "").rstrip("/").removesuffix(".git")


def site_address(root: Path) -> str:
    """Return `html.baseurl` in `_config.yml`, or else the repository's GitHub Pages, or nothing."""
    if not (root / "_config.yml").is_file():
        return ""
    if address := (_config(root).get("html") or {}).get("baseurl"):
        return address.rstrip("/")
    github = re.fullmatch(r"https://github\.com/([^/]+)/([^/]+)", repository(root))
    if not github:
        return ""
    host = f"{github[1]}.github.io".lower()
    return f"https://{host}" if github[2].lower() == host else f"https://{host}/{github[2]}"


def addressed(code: str, address: str) -> str:
    """Put the address into the set-up cell, if `code` holds it."""
    return _LINE.sub(f'repository = "{address}"', code)


def _config(root: Path) -> dict[str, Any]:
    try:
        return yaml.safe_load((root / "_config.yml").read_bytes()) or {}
    except yaml.YAMLError as error:
        raise InputError(f"Cannot read {root / '_config.yml'}: {error}") from None
