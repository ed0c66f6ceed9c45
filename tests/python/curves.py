# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the analysis share."""
import contextlib
import csv
import io
import math

from gnuradio.smcim import cli


def run(*words):
    """The smcim command, in this process: its exit status, standard output and standard error."""
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as refusal:
            status = refusal.code
    return status, out.getvalue(), errors.getvalue()


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text


def parse(text):
    return [{name: _number(value) for name, value in row.items()}
            for row in csv.DictReader(io.StringIO(text))]


def rows(*words):
    status, out, errors = run(*words, "--csv", "-")
    assert status == 0, errors
    return parse(out)


def deviations(ber, wrong_blocks, expected, expected_blocks=math.inf):
    """How many standard deviations two error rates lie apart. The number of wrong bits in a wrong
    block varies too, which adds up to a third."""
    return math.log(ber / expected) / (1.3 * math.sqrt(1 / wrong_blocks + 1 / expected_blocks))
