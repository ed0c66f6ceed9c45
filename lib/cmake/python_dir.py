# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints where packages go under a prefix: a folder that this Python searches, if there is one."""
import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
folders = [Path(folder).relative_to(prefix) for folder in site.getsitepackages()
           if prefix in Path(folder).parents]
# /usr/local is a prefix of its own, not a part of /usr.
searched = [folder for folder in folders if folder.parts[0].startswith("lib")]
print(searched[0] if searched else "lib/python{}.{}/site-packages".format(*sys.version_info))
