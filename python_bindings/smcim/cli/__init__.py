# SPDX-License-Identifier: GPL-3.0-or-later
"""The smcim command.

Each subcommand is a module here with add_arguments(parser) and run(args), which returns the exit
status. Its docstring is its help. It raises CommandError, or lets ValueError or OSError through,
to end with one line on standard error.
"""
import argparse
import importlib
import os
import re
import sys
from typing import Optional, Sequence

from .. import __version__

COMMANDS = {
    "info": "describe a link: bit split, rate, energy saving and codebook",
    "ber": "simulate the bit error rate",
    "per": "simulate packet loss",
    "paper": "redraw the paper's figures and recompute its tables",
    "tx": "send a file as packets, to a radio or a recording",
    "rx": "receive packets, from a radio or a recording",
    "gateway": "receive many channels and spreading factors at once",
}


class CommandError(Exception):
    """A failure that the user can mend, and that needs no traceback."""


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="smcim", description="A multi-antenna LPWAN radio with index modulation.")
    parser.add_argument("--version", action="version", version=f"smcim {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False,
                                      formatter_class=argparse.RawDescriptionHelpFormatter)
        if words and words[0] == name:  # the others are not imported, to start quickly
            module = importlib.import_module(f"{__name__}.{name}")
            # Or argparse would take the value in `--esn0 -4:2:8` for a flag.
            setattr(command, "_negative_number_matcher", re.compile(r"-(\.?\d|inf)"))
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser.parse_args(words)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)


def main(words: Optional[Sequence[str]] = None) -> int:
    """Runs one subcommand, and returns its exit status."""
    args = _parse(sys.argv[1:] if words is None else words)
    try:
        status = args.run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python's last flush must not complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (CommandError, ValueError, OSError, MemoryError) as error:
        print(f"smcim {args.command}: {_describe(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
