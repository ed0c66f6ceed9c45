# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: build_site.py FOLDER. Builds the manual and the reference into FOLDER/html.

The README's table of pages gives the order. The reference has every header under include/,
every Python module that has an __all__, and every command's flags. Any warning, such as for a page
that is not in that table, fails the build.
"""
import importlib
import re
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

import c_reference
import command_reference
from plain_text import ROOT, indent, title

TOOLS = Path(__file__).resolve().parent


def contents(readme: str) -> dict[str, list[str]]:
    """The pages of each part. A row with an empty first cell is in the part above it."""
    parts: dict[str, list[str]] = {}
    pages: list[str] = []
    for part, label, page in re.findall(r"^\|[ *]*(\w*)[ *]*\| \[(.+?)\]\((docs/.+?)\.md\) \|",
                                        readme, re.MULTILINE):
        pages = parts.setdefault(part, []) if part else pages
        pages.append(f"{label} <{page}>")
    return parts


def _index(name: str, text: str, pages: dict[str, str], folder: Path) -> None:
    folder.mkdir(parents=True)
    for stem, page in pages.items():
        (folder / f"{stem}.rst").write_text(page)
    lines = [*title(name), text, "", ".. toctree::", *indent([":maxdepth: 2", "", *pages])]
    (folder / "index.rst").write_text("\n".join(lines))


def _python_page(name: str) -> str:
    """autodoc leaves out values that a module imports, such as usrp.B210, so they are added."""
    options = indent([":members:", ":undoc-members:", ":special-members: __call__", ""])
    lines = [*title(name), f".. automodule:: gnuradio.{name}", *options]
    module = importlib.import_module(f"gnuradio.{name}")
    values = {key: getattr(module, key) for key in module.__all__}
    classes = {}
    for key, value in values.items():
        kind = type(value)
        own = kind.__module__.startswith("gnuradio.smcim")
        if not callable(value):
            detail = f":type: {kind.__name__}" if own else f":value: {value!r}"
            lines += [f".. py:data:: {key}", *indent([detail, ""])]
            if own and kind not in values.values():
                classes[kind] = [f".. autoclass:: {kind.__module__}.{kind.__name__}()", *options]
    return "\n".join(sum(classes.values(), lines))


def _python_pages(package: Path) -> dict[str, str]:
    modules = sorted(
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in package.rglob("*.py") if re.search(r"^__all__", path.read_text(), re.MULTILINE))
    return {name: _python_page(name) for name in modules}


def _header_pages(include: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Those of the C library, and the C++ headers, which are shown as they are."""
    c, cpp = {}, {}
    for header in sorted(include.rglob("*.h")):
        name = header.relative_to(include).as_posix()
        stem = name.removesuffix(".h").replace("/", "-")
        if name.startswith("smcim/"):
            c[stem] = c_reference.page(header, name)
        else:
            code = indent(header.read_text().splitlines()[1:])
            cpp[stem] = "\n".join([*title(name), ".. code-block:: c++", "", *code])
    return c, cpp


def gather(source: Path) -> None:
    """Lays the pages out as in the checkout, so that their links to its files hold."""
    shutil.copytree(ROOT / "docs", source / "docs")
    for entry in ROOT.iterdir():
        if entry.name not in ("docs", "README.md") and not entry.name.startswith((".", "build")):
            (source / entry.name).symlink_to(entry)
    for page in (source / "docs").glob("*.md"):
        page.write_text(page.read_text().replace("](../README.md", "](../index.md"))
    with (source / "docs" / "commands.md").open("a") as commands:
        commands.write(command_reference.sections())

    c, cpp = _header_pages(ROOT / "include")
    reference = source / "reference"
    _index("Python reference", "From the docstrings. :doc:`/docs/python` has examples.",
           _python_pages(ROOT / "python_bindings" / "smcim"), reference / "python")
    _index("C reference", "From libsmcim's headers. :doc:`/docs/install` says how to link it.", c,
           reference / "c")
    _index("C++ headers", "The blocks, for flowgraphs in C++. :doc:`/docs/blocks` has an example.",
           cpp, reference / "cpp")

    index = (ROOT / "README.md").read_text()
    parts = contents(index)
    parts["Reference"] += [f"reference/{name}/index" for name in ("python", "c", "cpp")]
    for part, pages in parts.items():
        index += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {part}", *pages, "```", ""])
    (source / "index.md").write_text(index)


def main(folder: Path) -> int:
    source, html, cache = (folder.resolve() / name for name in ("source", "html", "cache"))
    for old in (source, html, cache):
        shutil.rmtree(old, ignore_errors=True)
    gather(source)
    status = build_main(["-q", "-W", "--keep-going", "-c", str(TOOLS), "-d", str(cache),
                         str(source), str(html)])
    if status == 0:
        print(html / "index.html")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
