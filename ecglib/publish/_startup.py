"""Import this before any Jupyter package, to start two seconds sooner.

Where JupyterLab is installed, jsonschema finds the optional package below, which compiles a
grammar for internationalised addresses as it is imported. No notebook needs that check.
"""

import os
import sys

sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

#: Figures and pages are many small objects. So look for garbage seldom, and not at all on leaving.
LAZY_COLLECTOR = (
    "__import__('gc').set_threshold(100_000); "
    "__import__('atexit').register(__import__('gc').freeze);"
)


def python_command(module: str, function: str) -> list[str]:
    """Make a command that calls `function` in a new interpreter, with the same quick start.

    That interpreter, and whatever it starts, ends if this one is killed.
    """
    code = (
        f"import sys, {__name__}; {LAZY_COLLECTOR} "
        f"from {__package__}._processes import end_with; "
        f"end_with({os.getpid()}); from {module} import {function} as f; sys.exit(f())"
    )
    return [sys.executable, "-P", "-c", code]  # -P: import nothing from the working folder
