"""Import this before any Jupyter package, to start two seconds sooner.

Where JupyterLab is installed, jsonschema finds the optional package below, which compiles a
grammar for internationalised addresses as it is imported. No notebook needs that check.
"""

import os
import sys

sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def python_command(module: str, function: str) -> list[str]:
    """Make a command that calls `function` in a new interpreter, with the same quick start.

    That interpreter, and whatever it starts, ends if this one is killed. It seldom looks for
    garbage, because pages and notebooks are many small objects that last to the end.
    """
    code = (
        f"import gc, sys, {__name__}; gc.set_threshold(100_000); "
        f"from {__package__}._processes import end_with; "
        f"end_with({os.getpid()}); from {module} import {function} as f; sys.exit(f())"
    )
    return [sys.executable, "-P", "-c", code]  # -P: import nothing from the working folder
