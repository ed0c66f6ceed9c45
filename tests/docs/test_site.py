# SPDX-License-Identifier: GPL-3.0-or-later
"""The site that `./run docs` builds is whole, and needs no network."""
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
from gnuradio import smcim
from gnuradio.smcim import analysis, cli, usrp

from pages import PAGES, ROOT

BUILD = Path(os.environ.get("SMCIM_BUILD_DIR", ROOT / "build"))
TOOLS = ROOT / "docs" / "tools"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The text of each page."""
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, TOOLS / "build_site.py", folder], check=True)
    return {path: path.read_text() for path in (folder / "html").rglob("*.html")}


def ids(site):
    return {name for text in site.values() for name in re.findall(r' id="([^"]*)"', text)}


def test_it_has_every_page(site):
    assert {page.path.stem for page in PAGES[1:]} <= {path.stem for path in site}


def test_it_has_every_function_that_the_library_exports(site):
    symbols = subprocess.run(["nm", "-D", "--defined-only", BUILD / "lib" / "libsmcim.so"],
                             capture_output=True, text=True, check=True).stdout
    exported = {f"c.{name}" for name in re.findall(r" T (smcim_\w+)", symbols)}
    assert len(exported) > 50 and exported - ids(site) == set()


@pytest.mark.parametrize("module", [smcim, analysis, usrp], ids=lambda module: module.__name__)
def test_it_has_every_public_python_name(site, module):
    public = {f"{module.__name__}.{name}" for name, value in vars(module).items()
              if not inspect.ismodule(value) and not name.startswith("_")}
    assert public and public - ids(site) == set()


def test_it_has_every_flag_of_every_command(site):
    page = next(text for path, text in site.items() if path.name == "commands.html")
    sections = dict(re.findall(r'(?s)<section id="smcim-(\w+)">(.*?)</section>', page))
    parsers = cli.parsers(list(cli.COMMANDS))
    for name in cli.COMMANDS:
        flags = set(re.findall(r"\[(--[\w-]+)", parsers[name].format_usage()))
        assert flags and flags <= set(re.findall(r"--[\w-]+", sections[name]))


def test_all_that_a_page_loads_or_links_to_is_in_the_site(site):
    for path, text in site.items():
        for tag, address in re.findall(r'<(\w+) [^>]*?(?:href|src)="([^"#]+)', text):
            if not (tag == "a" and address.startswith("http")):
                target = path.parent / unquote(address.partition("?")[0])
                assert target.is_file() and not target.is_symlink(), f"{path.name}: {address}"


def test_a_header_is_read_whole_or_refused(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    import c_reference
    header = tmp_path / "new.h"
    header.write_text("/* Gives |h|^2. */\nSMCIM_API float smcim_power(int a,\n    int b);\n\n"
                      "typedef struct {\n    /* Above. */\n    int n; /* beside */\n} smcim_new;\n")
    page = c_reference.page(header, "new.h")
    assert "float smcim_power(int a, int b)\n\n   Gives \\|h\\|^2." in page
    assert re.search(r"``int n``\s+- Above. beside", page)
    header.write_text("extern int smcim_variable;\n")
    with pytest.raises(ValueError, match="cannot read 'extern int"):
        c_reference.page(header, "new.h")
