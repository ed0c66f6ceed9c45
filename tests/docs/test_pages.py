# SPDX-License-Identifier: GPL-3.0-or-later
"""What the pages point to exists: other pages, headings, pictures, files, commands and flags."""
import contextlib
import functools
import io
import re
import subprocess

import pytest
from gnuradio.smcim import cli

from pages import PAGES, ROOT, Page

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_links_lead_somewhere(page):
    assert page.broken_links() == []


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# `smcim rx`, and more\n## Twice\n## Twice\n")
    (tmp_path / "page.md").write_text(
        "# Top\n[a](other.md#smcim-rx-and-more) [b](other.md#twice-1) [c](#top) [d](#foot)\n\n"
        '| x |\n|---|\n| [e](other.md#twice-2) |\n\n![f](no.png) <img src="nor.png">\n')
    assert Page(tmp_path / "page.md").broken_links() == ["#foot", "other.md#twice-2", "no.png",
                                                         "nor.png"]


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    readme, *others = PAGES
    assert [page.name for page in others if f"docs/{page.name}" not in readme.links] == []
    shown = {(page.path.parent / link).resolve() for page in PAGES for link in page.links}
    assert set((ROOT / "docs" / "images").iterdir()) - shown == set()


@each_page
def test_the_files_that_it_names_exist(page):
    paths = [span for span in page.spans
             if re.fullmatch(r"(lib|include|grc|python_bindings|examples|tests|docs)/[a-z\d_./-]*",
                             span)]
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_pages_that_the_code_names_exist():
    files = [path for folder in ("include", "lib", "grc", "python_bindings", "examples")
             for path in (ROOT / folder).rglob("*")
             if path.suffix in (".h", ".c", ".cc", ".py", ".yml")]
    named = {name for path in files for name in re.findall(r"docs/[\w.-]+\.md", path.read_text())}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


@functools.cache
def flags_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, pytest.raises(SystemExit):
        cli.main([command, "--help"])
    return set(re.findall(r"(?:^  |, )(--[\w-]+)", text.getvalue(), re.MULTILINE))


@functools.cache
def verbs():
    usage = subprocess.run([ROOT / "run", "help"], capture_output=True, text=True, check=True)
    return set(re.findall(r"^  (\w+)", usage.stdout, re.MULTILINE))


def unknown_words(text):
    """Of the smcim and ./run commands in `text`."""
    text = text.replace("\\\n", " ")
    unknown = [verb for verb in re.findall(r"\./run ([a-z]+)", text) if verb not in verbs()]
    for command, rest in re.findall(r"(?:^|exec |\| )smcim ([a-z]+)([^|#&;\n]*)", text, re.M):
        known = flags_of(command) if command in cli.COMMANDS else None
        unknown += [flag for flag in re.findall(r" (--[\w-]+)", rest)
                    if flag not in known] if known else [command]
    return unknown


@each_page
def test_commands_and_flags_exist_even_where_they_are_not_run(page):
    texts = page.spans + [block.code for block in page.blocks if block.language == "sh"]
    assert [word for text in texts for word in unknown_words(text)] == []


def test_an_unknown_command_or_flag_is_found():
    assert unknown_words("./run tset\nsmcim rx --radio b210 \\\n --frq 1 | cut --x\nsmcim xr") == [
        "tset", "--frq", "xr"]
