# SPDX-License-Identifier: GPL-3.0-or-later
"""What a researcher brings to the commands in files: channel matrices, and a detector."""
import runpy
import sys
import traceback
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any, Optional

import numpy as np

from . import CommandError


def _only_array(path: str) -> np.ndarray:
    with open(path, "rb") as file:
        if not file.read(6).startswith((b"\x93NUMPY", b"PK\3\4")):
            raise ValueError("it is neither")
    stored = np.load(path, mmap_mode="r", allow_pickle=False)
    if isinstance(stored, np.ndarray):
        return stored
    with stored:
        arrays = {name: np.asarray(stored[name]) for name in stored.files}
    names = [name for name, array in arrays.items() if array.ndim >= 2]
    if len(names) != 1:
        raise ValueError(f"it has {len(names)} arrays of two axes or more, and must have one")
    return arrays[names[0]]


def load_matrices(path: str) -> np.ndarray:
    try:
        matrices = _only_array(path)
        if matrices.dtype.kind not in "iufc":
            raise ValueError(f"it holds {matrices.dtype}")
    except (ValueError, EOFError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise CommandError(f"{path}: not a NumPy .npy or .npz file of channel matrices "
                           f"({error})") from None
    return matrices


class OwnDetector:
    """The function that FILE.py:FUNCTION names. Its failures are told with their line."""

    def __init__(self, text: str) -> None:
        self._path, _, self.__name__ = text.rpartition(":")
        if not self._path:
            raise CommandError(f"{text}: name the function too, as in {text}:detect")
        Path(self._path).stat()
        sys.path.insert(0, str(Path(self._path).parent))  # for its imports, as Python does
        self._function = self._run(runpy.run_path, self._path).get(self.__name__)
        if not callable(self._function):
            raise CommandError(f"{self._path} has no function called {self.__name__!r}")

    def _run(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            lines = [f", line {frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)
                     if frame.filename == self._path]
            raise CommandError(f"{self._path}{''.join(lines[-1:])}: {type(error).__name__}: "
                               f"{error}") from None

    def __call__(self, *arguments: Any) -> Any:
        return self._run(self._function, *arguments)


def load_detector(text: Optional[str]) -> Any:
    """The user's function if --detector names a file, and otherwise the name as it is."""
    return OwnDetector(text) if text and (":" in text or text.endswith(".py")) else text
