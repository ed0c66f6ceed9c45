# SPDX-License-Identifier: GPL-3.0-or-later
"""Comments and docstrings are plain text, to be read in the source. This makes reST of them."""
import re
import textwrap
from itertools import groupby
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_TERM = re.compile(r"(\w+(?:, \w+)*): (.*)")


def inline(text: str) -> str:
    """`name` becomes code, and docs/PAGE.md a link. All else, such as |h|^2, stands as it is."""
    def convert(piece: str) -> str:
        if re.fullmatch(r"`[^`]+`", piece):
            return rf"\ `{piece}`\ "
        if re.fullmatch(r"docs/[\w.-]+\.md", piece) and (ROOT / piece).exists():
            return rf"\ :doc:`/{piece[:-3]}`\ "
        return re.sub(r"([\\*|_`:])", r"\\\1", piece)

    return "".join(map(convert, re.split(r"(`[^`]+`|docs/[\w.-]+\.md)", text))).removeprefix(r"\ ")


def _prose(lines: list[str]) -> list[str]:
    """A line such as "peak: the largest sample" begins a paragraph, if a sentence ended before."""
    paragraphs: list[str] = []
    for line in lines:
        if not paragraphs or (_TERM.match(line) and paragraphs[-1].endswith((".", ":"))):
            paragraphs.append(line)
        else:
            paragraphs[-1] += " " + line
    result = []
    for paragraph in paragraphs:
        term = _TERM.match(paragraph)
        named = term and term[1][0].islower()
        result += [f"``{term[1]}``: {inline(term[2])}" if term and named else inline(paragraph), ""]
    return result


def to_rest(text: str) -> list[str]:
    """Indented lines keep their layout."""
    result = []
    for paragraph in re.split(r"\n\s*\n", text.strip("\n")):
        for indented, group in groupby(paragraph.splitlines(), lambda line: line[:1].isspace()):
            lines = list(group)
            if indented:
                table = textwrap.indent(textwrap.dedent("\n".join(lines)), "   ")
                result += [".. code-block:: text", "", *table.splitlines(), ""]
            else:
                result += _prose(lines)
    return result


def title(text: str, underline: str = "=") -> list[str]:
    return [text, underline * len(text), ""]


def indent(lines: list[str]) -> list[str]:
    return [line and "   " + line for line in lines]
