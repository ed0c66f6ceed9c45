# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a recording's form by its first bytes, and by its name only where those say nothing."""
import re
from contextlib import suppress
from typing import Optional

from . import archive, fields, file_meta, sigmf, wav
from .dataset import MAX_CHANNELS, Dataset
from .datatype import Datatype
from .source import Source, decompressed

MAX_NESTING = 4

_HEAD_BYTES = 512
_ARCHIVES = (".sigmf", ".tar", ".gz", ".tgz", ".xz", ".txz", ".bz2", ".zip")
_NO_SAMPLES = re.compile(r"(?i)readme|licen[cs]e|thumbs\.db|\..*|.*\.(hdr|txt|md|rtf|pdf|html?|"
                         r"docx?|json|xml|csv|log|ini|png|jpe?g|grc|py)")
_OTHER_PACKERS = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf\x27\x1c": "7-Zip",
                  b"Rar!\x1a\x07": "RAR"}


def _open_raw(source: Source, datatype: Optional[str]) -> Dataset:
    if datatype:
        return Dataset(source, Datatype(datatype))
    with suppress(ValueError):
        return Dataset(source, Datatype(source.name.rpartition(".")[2]))
    return Dataset(source, Datatype("cf32_le"))  # what a File Sink writes


def _named(files: list[Source], suffix: str) -> list[Source]:
    return [file for file in files if file.name.lower().endswith(suffix)]


def _open_archive(source: Source, zipped: bool, datatype: Optional[str],
                  depth: int) -> list[Dataset]:
    files, damaged = archive.list_files(source, zipped)
    if damaged and not files:
        raise ValueError("it is truncated, or not a tar file, which a SigMF archive is")
    metas, collections = _named(files, sigmf.META), _named(files, sigmf.COLLECTION)
    fields.check_size(sum(file.size or 0 for file in metas))
    if len(collections) == 1:
        def find(name: str) -> Source:  # the recordings may be in folders of their own
            found = [meta for meta in metas if meta.name.casefold() == name.casefold()]
            return found[0] if len(found) == 1 else collections[0].find(name)
        return sigmf.open_collection(collections[0], find)
    if 1 <= len(metas) <= MAX_CHANNELS:
        return [sigmf.open_pair(meta) for meta in metas]
    others = [file for file in files if len(files) == 1 or not _NO_SAMPLES.fullmatch(file.name)]
    if not metas and len(others) == 1:
        return open_source(others[0], datatype, depth + 1)
    if not metas and others:
        raise ValueError(f"the archive has {len(others)} files that may be recordings, such as "
                         f"{others[0].name[:80]!r} and {others[1].name[:80]!r}: unpack it, and "
                         "name one, or one for each antenna")
    raise ValueError(f"the archive has {len(metas)} .sigmf-meta files"
                     f"{', as it is truncated' * damaged}: it must have one, or one for each of "
                     f"up to {MAX_CHANNELS} antennas")


def _open_sigmf_data(source: Source, datatype: Optional[str]) -> Dataset:
    try:
        meta = source.find(sigmf.stem(source.name) + sigmf.META)
    except FileNotFoundError:
        if not datatype:
            raise
        return _open_raw(source, datatype)
    return sigmf.open_pair(meta, source)


def _detached_headers(source: Source) -> Optional[Source]:
    with suppress(OSError, ValueError):
        headers = source.find(f"{source.name}.hdr")
        if file_meta.is_header(headers.head(_HEAD_BYTES)):
            return headers
    return None


def open_source(source: Source, datatype: Optional[str], depth: int = 0) -> list[Dataset]:
    """The files of samples that `source` is, holds or names. `datatype` is that of a raw file."""
    if depth > MAX_NESTING:
        raise ValueError(f"it is packed more than the limit of {MAX_NESTING} times over")
    name = source.name.lower()
    if name.endswith(sigmf.DATA):
        return [_open_sigmf_data(source, datatype)]

    head = source.head(_HEAD_BYTES)
    if archive.is_tar(head) or archive.is_zip(head):
        return _open_archive(source, not archive.is_tar(head), datatype, depth)
    if inner := decompressed(source, head):
        return open_source(inner, datatype, depth + 1)
    if wav.is_wav(head):
        return [wav.open_wav(source)]
    if file_meta.is_header(head):
        if name.endswith(".hdr"):
            return [file_meta.open_file_meta(source.find(source.name[:-4]), source)]
        return [file_meta.open_file_meta(source)]
    key = re.match(r'\s*\{\s*"(collection|global|captures|annotations)"', fields.decode(head))
    if key[1] == "collection" if key else name.endswith(sigmf.COLLECTION):
        return sigmf.open_collection(source, source.find)
    if key or name.endswith(sigmf.META):
        return [sigmf.open_pair(source)]
    if headers := _detached_headers(source):
        return [file_meta.open_file_meta(source, headers)]

    for magic, packer in _OTHER_PACKERS.items():
        if head.startswith(magic):
            raise ValueError(f"it is packed with {packer}: unpack it first")
    if name.endswith(_ARCHIVES):  # a tar file from before POSIX has no mark
        return _open_archive(source, False, datatype, depth)
    if name.endswith(".wav") and not datatype:
        raise ValueError("it has no WAV header: if it is raw samples, give --datatype")
    return [_open_raw(source, datatype)]
