# SPDX-License-Identifier: GPL-3.0-or-later
"""The reference of the smcim commands in Markdown, made from their parsers."""
import argparse
import re
import textwrap

from gnuradio.smcim import cli


def _plain(text: str) -> str:
    """Only `code` is markup in a help text."""
    return "".join(piece if piece.startswith("`") else re.sub(r"([\\*_<>|\[\]$])", r"\\\1", piece)
                   for piece in re.split(r"(`[^`]+`)", " ".join(text.split())))


def _description(text: str) -> list[str]:
    """Indented paragraphs are examples."""
    return [f"```text\n{textwrap.dedent(paragraph)}\n```" if paragraph.startswith(" ")
            else _plain(paragraph) for paragraph in text.strip().split("\n\n")]


def _row(action: argparse.Action, formatter: argparse.HelpFormatter) -> str:
    if not action.help:
        raise ValueError(f"{action.option_strings or action.dest} has no help text")
    usage = formatter._format_action_invocation(action).replace("|", r"\|")
    return f"| `{usage}` | {_plain(formatter._expand_help(action))} |"


def _section(name: str, parser: argparse.ArgumentParser) -> list[str]:
    blocks = [f"## smcim {name}", *_description(parser.description or "")]
    formatter = parser._get_formatter()
    for group in parser._action_groups:
        rows = [_row(action, formatter) for action in group._group_actions
                if action.dest != "help" and action.help != argparse.SUPPRESS]
        if rows:
            blocks += [_plain(group.description)] if group.description else []
            blocks.append("\n".join([f"| {group.title} | |", "|---|---|", *rows]))
    return blocks


def sections() -> str:
    parsers = cli.parsers(list(cli.COMMANDS))
    blocks = [block for name in cli.COMMANDS for block in _section(name, parsers[name])]
    return "".join(f"\n{block}\n" for block in blocks)
