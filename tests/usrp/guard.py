# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a test from opening any radio but the emulated one, as UHD would search for it.

Importing this guards the process. `guard.py smcim ...` and `guard.py FLOWGRAPH.py ...` run guarded.
"""
import os
import runpy
import secrets
import sys

from gnuradio.smcim import cli
from gnuradio.smcim.cli._radio import uhd  # loaded as the command loads it


def guarded(open_usrp):
    def checked(args, *more, **keywords):
        types = [word for word in args.split(",") if word.startswith("type")]
        assert types in (["type=emulated"], ["type=absent"]), f"a test tried to open {args!r}"
        return open_usrp(args, *more, **keywords)
    return checked


uhd.usrp_source, uhd.usrp_sink = guarded(uhd.usrp_source), guarded(uhd.usrp_sink)

if __name__ == "__main__":
    del sys.argv[0]
    if sys.argv[0] == "smcim":
        secrets.randbits = lambda _: 1  # the same transfer id, and so the same bursts, every time
        sys.exit(cli.main())
    sys.path[0] = os.path.dirname(sys.argv[0])  # GRC puts a Python block's code there
    runpy.run_path(sys.argv[0], run_name="__main__")
