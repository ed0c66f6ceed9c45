# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the code in the README and the docs. docs/contributing.md has the rules.

With SMCIM_DOCS_FULL=1, as under `./run docs --full`, nothing is cut short or left out as long.
"""
import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from pages import PAGES, ROOT, Block

FULL = os.environ.get("SMCIM_DOCS_FULL") == "1"
BUILD = Path(os.environ.get("SMCIM_BUILD_DIR", ROOT / "build"))
STAND_INS = Path(__file__).with_name("stand_ins")

# language: the file that a block is saved as, and how that is run
RUNNERS = {
    "sh": ("snippet.sh", "bash -e -o pipefail snippet.sh"),
    "python": ("snippet.py", "python3 snippet.py"),
    "c": ("snippet.c", "cc -Wall -Werror snippet.c $(pkg-config --cflags --libs smcim) -lm "
                       "-o snippet && ./snippet"),
    "c++": ("snippet.cc", "c++ -std=c++17 snippet.cc $(pkg-config --cflags --libs gnuradio-smcim) "
                          "-o snippet && ./snippet"),
}
NOT_CODE = ("text", "json")
LEFT_OUT = ("needs hardware", "needs root") + (() if FULL else ("long",))
MARKS = ("", "needs hardware", "needs root", "long", "until stopped")
WATCHED_SECONDS = 15 if FULL else 3
PATIENCE = 7200 if FULL else 240


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """That of a user who has installed the module under a prefix."""
    prefix = tmp_path_factory.mktemp("prefix")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True,
                   stdout=subprocess.DEVNULL)
    settings = next(prefix.rglob("smcim.pc")).parent
    return {**os.environ, "PATH": f"{STAND_INS}:{os.environ['PATH']}", "SMCIM_ROOT": str(ROOT),
            "SMCIM_BUILD_DIR": str(BUILD), "PKG_CONFIG_PATH": str(settings),
            "LD_LIBRARY_PATH": str(settings.parent), "QT_QPA_PLATFORM": "offscreen",
            "UHD_MODULE_PATH": str(BUILD / "tests/usrp/modules")}


@pytest.fixture
def checkout(tmp_path):
    """A copy to write in, with the build that is under test."""
    for entry in ROOT.iterdir():
        if entry.is_dir() and entry.name in ("docs", "examples", "grc", "include", "lib",
                                             "python_bindings", "tests"):
            shutil.copytree(entry, tmp_path / entry.name)
        elif entry.name in ("README.md", "LICENSE", "CMakeLists.txt"):
            shutil.copy(entry, tmp_path)
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "run").symlink_to(STAND_INS / "run")
    return tmp_path


def failure(block, folder, environment):
    """Runs a block, and returns what went wrong, if anything did."""
    name, command = RUNNERS[block.language]
    (folder / name).write_text(block.code)
    if block.mark in LEFT_OUT:
        command = {"sh": "bash -n", "python": "python3 -m py_compile"}.get(block.language, "true")
        command += f" {name}"
    endless = block.mark == "until stopped"
    with (folder / "snippet.log").open("w+", errors="replace") as log, subprocess.Popen(
            ["bash", "-c", command], cwd=folder, env=environment, stdin=subprocess.DEVNULL,
            stdout=log, stderr=log, start_new_session=True) as process:
        try:
            status = process.wait(WATCHED_SECONDS if endless else PATIENCE)
            status = f"{status}, before it was stopped" if endless else status
        except subprocess.TimeoutExpired:
            status = 0 if endless else "none: it did not end"
        finally:
            with contextlib.suppress(ProcessLookupError):  # all that it left in the background
                os.killpg(process.pid, signal.SIGKILL)
        log.seek(0)
        return status and f"{block.where}: exit status {status}\n{block.code}\n{log.read()[-2000:]}"


@pytest.mark.parametrize("page", [page for page in PAGES if page.blocks],
                         ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, checkout, environment):
    for block in page.blocks:
        assert block.language in (*RUNNERS, *NOT_CODE), f"{block.where}: fence it, with a language"
        assert block.mark in MARKS, f"{block.where}: the marks are {MARKS[1:]}"
        assert block.mark != "until stopped" or "grcc" not in block.code, (
            f"{block.where}: grcc would take up the time for which this is watched")
    for block in page.blocks:
        if block.language in RUNNERS and (message := failure(block, checkout, environment)):
            pytest.fail(message, pytrace=False)


@pytest.mark.parametrize("language, mark, code, words", [
    ("sh", "", "false | cat\ntrue", "exit status 1"),
    ("sh", "needs root", "if true; then", "syntax error"),
    ("sh", "", "./run exec smcim info --nt 3", "nt = 3"),
    ("sh", "until stopped", "true", "before it was stopped"),
    ("python", "", "print(1 / 0)", "ZeroDivisionError"),
    ("c", "", "int main(void) { return 3; }", "exit status 3")])
def test_bad_code_fails(language, mark, code, words, checkout, environment):
    assert words in failure(Block("here", language, mark, code), checkout, environment)
