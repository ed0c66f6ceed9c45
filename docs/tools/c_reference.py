# SPDX-License-Identifier: GPL-3.0-or-later
"""A reference page for each header of libsmcim.

A comment belongs to the declarations that follow it up to the next empty line, and one at the end
of a line to that line. Sphinx parses each declaration, so one that is misread fails the build.
"""
import re
from pathlib import Path
from typing import Iterator

from plain_text import indent, inline, title, to_rest

_COMMENT = r"/\*(?:(?!\*/).)*\*/"
_TRAILING = rf"(?:[ \t]*(?P<note>{_COMMENT}))?"
_TOKEN = re.compile("|".join([
    r"(?P<gap>\n[ \t]*(?=\n))",
    r"\s",
    rf"(?P<comment>{_COMMENT})",
    r"#ifdef __cplusplus.*?#(?:else|endif)",  # the page shows what C sees
    r"#if defined\(__GNUC__\).*?#endif",  # how a function is exported
    r"#ifndef (?P<guard>\w+)\n#define (?P=guard)",
    r"#include[^\n]*|#endif|(?:#define )?SMCIM_(?:BEGIN|END)_DECLS",
    rf"(?:#define (?P<macro>\w+(?:\([^)]*\))?)(?P<value>(?:\\\n|(?!/\*)[^\n])*)"
    r"|(?:typedef )?(?P<kind>struct|union|enum) (?:\w+ )?\{(?P<body>.*?)\n\} ?(?P<name>\w*);"
    r"|typedef (?P<type>[^;{]*);"
    rf"|SMCIM_(?:NODE_)?API (?P<function>[^;]*);){_TRAILING}",
]), re.DOTALL)
_MEMBER = re.compile(rf"\s*(?P<above>(?:{_COMMENT}\s*)*)(?P<code>[^;/]+?)(?:;|,(?=\s*(?:/\*|\n|$))"
                     rf"(?![^(]*\))){_TRAILING}", re.DOTALL)


def _text(comment: str) -> str:
    return re.sub(r"^ *(/\*|\*(?!/)) ?| *\*/", "", comment or "", flags=re.MULTILINE).rstrip()


def _one_line(code: str) -> str:
    return " ".join(code.replace("\\\n", " ").split())


def _members(kind: str, body: str) -> Iterator[str]:
    """A table, as one field's comment often runs on into the next's."""
    yield from [".. list-table::", "   :class: members", ""]
    position = 0
    while body[position:].strip():
        member = _MEMBER.match(body, position)
        if not member:
            raise ValueError(f"cannot read the {kind} at {body[position:][:60].strip()!r}")
        note = _one_line(f"{_text(member['above'])} {_text(member['note'])}")
        yield from [f"   * - ``{_one_line(member['code'])}``", f"     - {inline(note)}"]
        position = member.end()
    yield ""


def _declaration(token: re.Match[str], comment: str) -> list[str]:
    details = to_rest(comment) + to_rest(_text(token["note"]))
    if token["macro"] and token["macro"].islower():  # it stands in for a function of its name
        return details
    if token["macro"]:
        head = f"macro:: {token['macro']}"
        value = _one_line(token["value"])
        details += [".. code-block:: c", "", f"   {value}", ""] if value else []
    elif token["kind"] and not token["name"]:  # a list of constants
        return [*details, *_members(token["kind"], token["body"])]
    elif token["kind"]:
        head = f"{token['kind']}:: {token['name']}"
        details += _members(token["kind"], token["body"])
    elif token["type"]:
        opaque = re.fullmatch(r"struct (\w+) \1", token["type"])
        head = f"type:: {opaque[1] if opaque else _one_line(token['type'])}"
    else:
        head = f"function:: {_one_line(token['function'])}"
    return [f".. c:{head}", "", *indent(details)]


def page(header: Path, name: str) -> str:
    """`name` is the header as a program includes it."""
    source = re.sub(r"\A/\* SPDX[^\n]*\n", "", header.read_text())
    lines, comment, position = title(name), "", 0
    shared = 0  # where a function goes that shares the comment of the one before; 0 if none may
    while position < len(source):
        token = _TOKEN.match(source, position)
        if not token:
            raise ValueError(f"{header}: cannot read {source[position:][:60]!r}")
        position = token.end()
        if token["comment"]:
            lines += to_rest(comment)
            comment, shared = _text(token["comment"]), 0
        elif token["gap"]:  # the comment stood alone, as the header's own does
            lines += to_rest(comment)
            comment, shared = "", 0
        elif token["function"] and shared and not token["note"]:
            lines.insert(shared, f"   {_one_line(token['function'])}")
            shared += 1
        elif any(token[group] for group in ("macro", "kind", "type", "function")):
            shared = len(lines) + 1 if token["function"] else 0
            lines += _declaration(token, comment)
            comment = ""
    return "\n".join(lines)
