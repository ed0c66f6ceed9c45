# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings for `smcim tx` and `smcim rx`, as docs/recordings.md describes them.

This package serves the command, and is no part of the public interface.
"""
