# SPDX-License-Identifier: GPL-3.0-or-later
"""The smcim command.

Each subcommand is a module here with add_arguments(parser) and run(args), which returns the exit
status. Its docstring is its help. It raises CommandError, or lets ValueError or OSError through,
to end with one line on standard error.
"""
import argparse
import importlib
import re
import sys
from typing import Any, NoReturn, Optional, Sequence

from .. import __version__
from . import _streams

COMMANDS = {
    "info": "describe a link: bit split, rate, energy saving and codebook",
    "ber": "simulate the bit error rate",
    "per": "simulate packet loss",
    "paper": "redraw the paper's figures and recompute its tables",
    "check": "try a new radio and its cables, and find its gains",
    "measure": "measure error rates on a radio, against the gain or over time",
    "tx": "send a file as packets, to a radio or a recording",
    "rx": "receive packets, from a radio or a recording",
    "gateway": "receive many channels and spreading factors at once",
}


class CommandError(Exception):
    """A failure that the user can mend, and that needs no traceback."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(_streams.printable(message))

    def _print_message(self, message: str, file: Any = None) -> None:
        """Some versions of argparse hide that the help could not be written."""
        print(message, end="", file=file or sys.stderr, flush=True)


def parsers(wanted: Sequence[str]) -> dict[str, argparse.ArgumentParser]:
    """That of "smcim", and each subcommand's. To start quickly, only the `wanted` get flags."""
    parser = _Parser(prog="smcim", description="A multi-antenna LPWAN radio with index modulation.")
    parser.add_argument("--version", action="version", version=f"smcim {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False,
                                      formatter_class=argparse.RawDescriptionHelpFormatter)
        if name in wanted:
            module = importlib.import_module(f"{__name__}.{name}")
            # Or argparse would take the value in `--esn0 -4:2:8` for a flag.
            setattr(command, "_negative_number_matcher", re.compile(r"-(\.?\d|inf)"))
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return {"smcim": parser, **commands.choices}


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):  # NumPy and libsmcim tell the size that was needed
        told = "" if str(error) == "std::bad_alloc" else str(error)
        return told if told.startswith("out of memory") else f"out of memory: {told}".rstrip(": ")
    return str(error)


def main(words: Optional[Sequence[str]] = None) -> int:
    """Runs one subcommand, and returns its exit status."""
    _streams.replace_closed()
    words = sys.argv[1:] if words is None else words
    try:
        args = parsers(words[:1])["smcim"].parse_args(words)
        status = args.run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has gone, as `head` does
        return 141
    except (CommandError, ValueError, OSError, MemoryError) as error:
        _streams.say("".join(words[:1]), _describe(error))
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        for stream in sys.stdout, sys.stderr:
            try:
                stream.flush()
            except OSError:
                _streams.discard(stream.fileno())
