# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads SigMF's JSON, and takes checked values from it. An error names the field at fault."""
import json
import math
import reprlib
from typing import Any, Optional

MAX_BYTES = 8 << 20

_MAX_INDEX = 2 ** 62


def refuse(key: str, value: object, allowed: str) -> ValueError:
    return ValueError(f"{key} = {reprlib.repr(value)}: must be {allowed}")


def number(fields: dict[str, Any], key: str, low: float, high: float) -> Optional[float]:
    value = fields.get(key)
    if value is None:
        return None
    try:
        result = float(value)  # some writers put numbers in quotes
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if isinstance(value, bool) or not low <= result <= high:
        raise refuse(key, value, f"a number from {low:g} to {high:g}")
    return result


def count(fields: dict[str, Any], key: str, default: int = 0, low: int = 0,
          high: int = _MAX_INDEX) -> int:
    result = number(fields, key, low, high)
    if result is None:
        return default
    if not result.is_integer():
        raise refuse(key, fields[key], "a whole number")
    return fields[key] if isinstance(fields[key], int) else int(result)  # exact past 2^53


def mapping(fields: dict[str, Any], key: str) -> dict[str, Any]:
    value = fields.get(key, {})
    if not isinstance(value, dict):
        raise refuse(key, value, "an object")
    return value


def mappings(fields: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = fields.get(key) or []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise refuse(key, value, "an array of objects")
    return value


def file_name(key: str, name: object) -> str:
    if not (isinstance(name, str) and name.isprintable() and name.strip(".") and "/" not in name
            and len(name.encode()) < 256):
        raise refuse(key, name, "the name of a file in the same folder")
    return name


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the metadata is larger than the limit of {MAX_BYTES >> 20} MiB")


def decode(text: bytes) -> str:
    """Bytes of a legacy code page can only stand in descriptions, which are not used."""
    return text.decode(json.detect_encoding(text), "replace")


def load(text: bytes, top: str) -> dict[str, Any]:
    """The document, which must have an object named `top`."""
    check_size(len(text))
    decoded = decode(text)
    try:
        document = json.loads(decoded, strict=False)
    except RecursionError:
        raise ValueError("the metadata is not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        advice = "; save it as UTF-8" if "\ufffd" in decoded else ""
        raise ValueError(f"the metadata is not valid JSON: {error}{advice}") from None
    if not isinstance(document, dict) or top not in document:
        raise ValueError(f'the metadata is not SigMF: it has no "{top}" object')
    return document
