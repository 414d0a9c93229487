"""Give `ecgbook label` very large files under a cap on memory, and write down what it does.

Run ``python -m benchmarks.limits`` on Linux. It needs 4 GB of temporary disk, and no database.
"""

import os
import resource
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from scipy.signal import resample_poly

from benchmarks.__main__ import PAGE, fill, markdown
from ecglib._files import atomic_write
from ecglib.data import open_database
from ecglib.publish._startup import python_command

_CAP = 2 * 10**9  # bytes of address space
_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def _minute(fs: int) -> np.ndarray:
    return resample_poly(open_database("simulated").load("100").signal[: 60 * 360], fs, 360)


def _table(hours: int, fs: int, leads: list[str], path: Path) -> None:
    rows = [f",{value:.3f}" * len(leads) + "\n" for value in _minute(fs)]
    fractions = [f"{n / fs:.4f}"[1:] for n in range(fs)]
    with path.open("w") as file:
        file.write(",".join(["time", *leads]) + "\n")
        for second in range(3600 * hours):
            now = zip(fractions, rows[second % 60 * fs :][:fs], strict=True)
            file.write("".join([f"{second}{fraction}{row}" for fraction, row in now]))


def _one_line(path: Path) -> None:
    values = "".join(f"{200 * value:.0f}," for value in _minute(1000))
    with path.open("w") as file:
        file.writelines([values] * 3500)


def _vast_workbook(path: Path) -> None:
    book, small = openpyxl.Workbook(), path.with_name("small.xlsx")
    book.active["A1"] = 1
    book.save(small)
    far = b'</row><row r="2000000000"><c r="XFD2000000000"><v>1</v></c></row>'
    with zipfile.ZipFile(small) as parts, zipfile.ZipFile(path, "w") as vast:
        for name in parts.namelist():
            vast.writestr(name, parts.read(name).replace(b"</row>", far))


_FILES: dict[str, tuple[str, Callable[[Path], None]]] = {
    "24 hours of 12 leads at 500 Hz": ("day.csv", partial(_table, 24, 500, _LEADS)),
    "80 hours of one lead at 250 Hz": ("long.csv", partial(_table, 80, 250, ["II"])),
    "One line of 210 million values": ("line.csv", _one_line),
    "A workbook that spans two billion rows": ("vast.xlsx", _vast_workbook),
}


def measure(path: Path) -> dict[str, str]:
    """Label one file in a process of its own, and give the first line of its answer."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [*python_command("ecglib.publish.cli", "main"), "label", path.name],
        cwd=path.parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP)),
    )
    answer = "".join(process.stdout or []).partition("\n")[0]
    usage = os.wait4(process.pid, 0)[2]
    return {
        "Size (MB)": f"{path.stat().st_size / 1e6:,.0f}",
        "Seconds": f"{time.perf_counter() - start:.0f}",
        "Peak memory (GB)": f"{usage.ru_maxrss / 1e6:.1f}",
        "Answer": answer.rpartition(": ")[2].partition(";")[0],
    }


def main() -> None:
    """Measure, print the table and put it in the page."""
    rows = []
    for title, (name, write) in _FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name))
            rows.append({"File": title, **measure(Path(folder, name))})
    print(table := markdown(pd.DataFrame(rows)))
    atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), {"limits": table}))


if __name__ == "__main__":
    main()
