# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording in any of its forms, and streams the antennas of all its files together."""
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Callable, Generator, Iterator, Optional, Sequence

import numpy as np

from . import names, sigmf
from .dataset import MAX_CHANNELS, Chunk, Dataset, Warn
from .datatype import Datatype
from .forms import open_source
from .pipes import Pipes
from .source import Source, later_names, on_disk, path_beside


def swap_iq(samples: np.ndarray) -> np.ndarray:
    swapped = np.empty_like(samples)
    swapped.real, swapped.imag = samples.imag, samples.real
    return swapped


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


class Recording:
    """One multi-channel recording, or several files that each hold an antenna.

    channels: the antennas.
    sample_rate, frequency (the centre at the start): Hz, or None.
    start_time: seconds since 1970, UTC, or None.
    retunes: whether the centre may change later.
    raw: whether nothing but flags and names tell how the samples are stored.
    interleaved: whether it is one raw file, which holds as many antennas as it is said to.
    link, modem: the keywords of Link and Modem that it carries.
    measurement: what `smcim measure` stored in it, or None.
    files: all that it is read from.
    notes: what was taken from a file's name, for the user to check.
    """

    def __init__(self, paths: Sequence[Path], datatype: Optional[str] = None, *,
                 antennas: Optional[int] = None, sample_rate: Optional[float] = None,
                 centre: Optional[float] = None, swapped: bool = False,
                 stopped: Callable[[], bool] = lambda: False) -> None:
        """`datatype` is that of raw files, and `antennas` are interleaved in a lone one.

        `sample_rate` and `centre` override the recording's own. Once `stopped`, every file
        seems to end.
        """
        self._stopped = stopped
        self.files: list[Path] = []
        self.notes: list[str] = []
        self._datasets = self._open(paths, datatype)
        self._read_names(sample_rate, centre)
        first = self._datasets[0]
        self.raw = all(type(dataset) is Dataset for dataset in self._datasets)
        self.interleaved = self.raw and len(self._datasets) == 1
        if self.interleaved and antennas:
            if not 1 <= antennas <= MAX_CHANNELS:
                raise ValueError(f"{antennas} antennas: a recording holds 1 to {MAX_CHANNELS}")
            first.channels = antennas
        self._check_alike(datatype)
        self.datatype = first.datatype
        self.channels = sum(dataset.channels for dataset in self._datasets)
        rates = (dataset.sample_rate for dataset in self._datasets if dataset.sample_rate)
        self.sample_rate = next(rates, None) if sample_rate is None else sample_rate
        self.frequency = first.frequency if centre is None else centre
        self.start_time, self.retunes = first.time, first.retunes
        self.link, self.modem, self.measurement = first.link, first.modem, first.measurement
        self._swapped = swapped

    @property
    def specimen(self) -> bytes:
        """Some of the samples read so far, as the first file stores them."""
        return self._datasets[0].specimen

    def _locate(self, path: Path, pipes: Pipes) -> Source:
        file = Path("/dev/stdin") if str(path) == "-" else path
        if not file.is_file() and path.name:
            metas = (path_beside(path, name) for name in later_names(path.name + sigmf.META))
            file = next(filter(Path.exists, metas), file)
        with _naming(path):
            return on_disk(file, self.files, pipes)

    def _open(self, paths: Sequence[Path], datatype: Optional[str]) -> list[Dataset]:
        """All pipes are opened before one is read, as their writer may wait for that."""
        pipes = Pipes(self._stopped)
        sources = [self._locate(path, pipes) for path in paths]
        datasets: list[Dataset] = []
        named_by: dict[str, Path] = {}
        for path, source in zip(paths, sources):
            with _naming(path):
                found = open_source(source, datatype)
            # A shell pattern such as air.* names the samples twice: once through their metadata.
            datasets += [dataset for dataset in found
                         if named_by.setdefault(dataset.source.label, path) == path]
            if len(datasets) > MAX_CHANNELS:
                raise ValueError(f"more files than the limit of {MAX_CHANNELS} antennas")
        return datasets

    def _read_names(self, sample_rate: Optional[float], centre: Optional[float]) -> None:
        """Takes from the names of raw files what the flags do not give."""
        for dataset in self._datasets:
            if type(dataset) is Dataset:
                told = names.of_raw_file(dataset.source.name)
                dataset.sample_rate = told.sample_rate if sample_rate is None else None
                dataset.frequency = told.centre if centre is None else None
                dataset.time = told.time
        first = self._datasets[0]
        taken = [f"{what} of {value / 1e6:.9g} {unit}" for what, value, unit in (
            ("a sample rate", first.sample_rate, "MS/s"), ("a centre", first.frequency, "MHz"))
            if value]
        if type(first) is Dataset and taken:
            self.notes.append(f"taking {' and '.join(taken)} from the name of {first.source.label}")

    def _check_alike(self, datatype: Optional[str]) -> None:
        datasets = self._datasets
        if len(datasets) > 1 and any(dataset.channels > 1 for dataset in datasets):
            raise ValueError(f"{len(datasets)} recordings were given: several are read as one "
                             "antenna each, but not all of these have one channel")
        for dataset in datasets:
            if datatype and dataset.datatype.name != Datatype(datatype).name:
                raise ValueError(f"the datatype is given as {datatype}, but the metadata says "
                                 f"{dataset.datatype.name}")
        rates = sorted({dataset.sample_rate for dataset in datasets if dataset.sample_rate})
        if len(rates) > 1:
            raise ValueError(f"the files' sample rates differ: {rates[0]:g} and {rates[-1]:g}")
        centres = sorted({dataset.frequency for dataset in datasets if dataset.frequency})
        if centres and centres[-1] - centres[0] > 1:
            datasets[0].doubts.append(
                f"the files are read as antennas on one frequency, but their centres differ: "
                f"{centres[0] / 1e6:.9g} and {centres[-1] / 1e6:.9g} MHz")

    def chunks(self, warn: Warn) -> Generator[Chunk, None, None]:
        """Each has its centre and its time, if the recording tells them."""
        def warn_unless_stopped(text: str) -> None:  # a stop would pass for a truncation
            if not self._stopped():
                warn(text)

        stated = self._datasets[0].frequency
        index = 0  # samples so far
        stamp: Optional[tuple[float, int]] = None  # a time, and its index with the lost samples
        with closing(self._side_by_side(warn_unless_stopped)) as chunks:
            for chunk in chunks:
                frequency, time = chunk.frequency, chunk.time
                if frequency is None:
                    frequency = self.frequency
                elif self.frequency is not None and stated is not None:
                    frequency += self.frequency - stated  # a given centre moves every capture
                if time is not None:
                    stamp = time, index + chunk.lost
                elif stamp and self.sample_rate:
                    time = stamp[0] + (index + chunk.lost - stamp[1]) / self.sample_rate
                index += chunk.samples.shape[1]
                yield Chunk(swap_iq(chunk.samples) if self._swapped else chunk.samples,
                            chunk.follows_break, chunk.lost, frequency, time)

    def _side_by_side(self, warn: Warn) -> Generator[Chunk, None, None]:
        """A file that ends before the others goes on as a dead antenna."""
        streams = [dataset.chunks(warn) for dataset in self._datasets]
        if len(streams) == 1:
            yield from streams[0]
            return
        held = [next(stream, None) for stream in streams]
        ended: set[int] = set()
        while live := [chunk for chunk in held if chunk is not None]:
            count = min(chunk.samples.shape[1] for chunk in live)
            samples = np.zeros((self.channels, count), np.complex64)
            for antenna, chunk in enumerate(held):
                if chunk is not None:
                    samples[antenna] = chunk.samples[0, :count]
                    rest = chunk.samples[:, count:]
                    held[antenna] = Chunk(rest, False, chunk.lost, chunk.frequency)
                    if not rest.size:
                        held[antenna] = next(streams[antenna], None)
                elif antenna not in ended:
                    ended.add(antenna)
                    warn(f"{self._datasets[antenna].source.label} is truncated: it ends before "
                         "the others")
            yield Chunk(samples, any(chunk.follows_break for chunk in live),
                        max(chunk.lost for chunk in live), live[0].frequency, live[0].time)
