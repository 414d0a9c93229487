"""Build the site as someone who installed the package would: from a wheel, outside the checkout.

Run ``python scripts/from_wheel.py OUT [OPTION...]``, where the options are `ecgbook build`'s.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

_LAUNCH = (
    "import sys; from ecglib.publish import cli, project; "
    "assert project.Book.find().bundled; sys.exit(cli.main())"
)


def main(out: str, *options: str) -> int:
    """Make and unpack the wheel in a scratch folder, and run its command there."""
    with tempfile.TemporaryDirectory() as folder:
        make = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
        subprocess.run(make, cwd=Path(__file__).parents[1], check=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            wheel.extractall(packages := Path(folder, "packages"))
        build = [sys.executable, "-c", _LAUNCH, "build", "--out", os.path.abspath(out), *options]
        return subprocess.call(build, cwd=folder, env={**os.environ, "PYTHONPATH": str(packages)})


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
