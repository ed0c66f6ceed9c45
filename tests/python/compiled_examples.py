# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs grcc on the examples once for all test files, and again if what it reads changes."""
import fcntl
import shutil
import subprocess
from pathlib import Path

from gnuradio import gr

ROOT = Path(__file__).resolve().parents[2]
FLOWGRAPHS = [*sorted(ROOT.glob("examples/**/*.grc")), ROOT / "tests/data/saved_by_1_0.grc"]


def compiled_folder() -> Path:
    build = Path(shutil.which("smcim") or "").parents[1]
    folder, stamp = build / "tests/compiled", build / "tests/compiled.stamp"
    sources = [*FLOWGRAPHS, *ROOT.glob("grc/*"), *ROOT.glob("python_bindings/smcim/**/*.py"),
               *build.glob("lib/**/*.so"), *build.glob("python/**/*.so")]
    state = repr([gr.version(), *((path, path.stat().st_mtime_ns) for path in sorted(sources))])
    with stamp.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if stamp.read_text() != state:
            file.truncate(0)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            subprocess.run(["grcc", "-o", folder, *FLOWGRAPHS], check=True)
            file.write(state)
    return folder
