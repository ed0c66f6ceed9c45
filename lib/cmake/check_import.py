# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports the gnuradio.smcim that was built in a folder, or says why GNU Radio cannot."""
import importlib
import re
import sys
from pathlib import Path
from typing import Optional


def pybind11_tag(library: Path) -> Optional[str]:
    """Modules share their types only if this is the same."""
    found = re.search(rb"__pybind11_internals_(v\w*)__", library.read_bytes())
    return found[1].decode() if found else None


def explain(error: Exception, built: Path) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"Install the package {error.name} for this Python."
    theirs = getattr(sys.modules.get("gnuradio.gr.gr_python"), "__file__", None)
    ours = next(built.glob("gnuradio/smcim/_native*.so"), None)
    if theirs and ours and pybind11_tag(Path(theirs)) != pybind11_tag(ours):
        return (f"GNU Radio's pybind11 has the ABI {pybind11_tag(Path(theirs))}, and this build's "
                f"has {pybind11_tag(ours)}. Install the pybind11 that GNU Radio was built with, "
                "and name its folder with -Dpybind11_DIR=DIR.")
    return ("Build with the headers, libraries and compiler of the GNU Radio that this Python "
            "imports, in an empty build folder.")


def main(built: Path) -> None:
    sys.path[0] = str(built)
    try:
        importlib.import_module("gnuradio.smcim")
    except Exception as error:
        sys.exit(f"error: {sys.executable} cannot import the gnuradio.smcim that was built.\n"
                 f"  {type(error).__name__}: {error}\n  {explain(error, built)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
