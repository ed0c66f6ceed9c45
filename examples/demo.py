# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through the flowgraphs beside this script, and checks what comes back.
Then a gateway listens to a crowded band."""
import argparse
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import smcim

EXAMPLES = Path(__file__).resolve().parent
SCHEMES = ("sm-cim", "stbc-sm-cim", "estbc-sm-cim")
CROWD_SECONDS = 3
MAX_BYTES = 100_000_000  # all its packets are queued at once
ROW = "{:<14}{:<10}{:>12}{:>13}{:>16}   {}"


def compile_flowgraphs(folder: Path, *names: str) -> list[Any]:
    """Returns the class that GRC's compiler makes of each."""
    paths = [str(EXAMPLES / f"{name}.grc") for name in names]
    result = subprocess.run(["grcc", "-o", str(folder), *paths], capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"demo: grcc failed:\n{result.stdout}{result.stderr}")
    return [runpy.run_path(str(folder / f"{name}.py"))[name] for name in names]


def run(graph: Any, *sinks: Any) -> float:
    """Returns the seconds it took."""
    start = time.monotonic()
    graph.run()
    for sink in sinks:
        sink.close()
        sink.do_update()
    return time.monotonic() - start


def bit_errors(sent: bytes, received: bytes) -> int:
    """Missing bits count as wrong."""
    common = min(len(sent), len(received))
    wrong = np.frombuffer(sent, np.uint8, common) ^ np.frombuffer(received, np.uint8, common)
    return int(np.unpackbits(wrong[wrong != 0]).sum()) + 8 * abs(len(sent) - len(received))


def report(scheme: str, detector: str, sent: bytes, output: Path, air_time: float,
           seconds: float) -> bool:
    errors = bit_errors(sent, output.read_bytes())
    kilobits = 8e-3 * len(sent)
    print(ROW.format(scheme, detector.upper(), errors, f"{kilobits / air_time:.1f} kbit/s",
                     f"{kilobits / seconds:.0f} kbit/s", "DAMAGED" if errors else "whole"),
          flush=True)
    return errors == 0


def through_stages(loopback: Any, source: Path, sent: bytes) -> list[bool]:
    whole: list[bool] = []
    for scheme in SCHEMES:
        graph = loopback(scheme=scheme, source=str(source), output=str(source))
        if not whole:
            print(f"\nUncoded, stage by stage: {graph.link.nt}x{graph.link.nr} Rayleigh fading, "
                  f"Es/N0 {graph.esn0:g} dB, CSI from pilots")
            print(ROW.format("scheme", "detector", "bit errors", "at 125 kHz", "simulated at",
                             "file"))
        seconds = run(graph, graph.sink_lc, graph.sink_ml)
        air_time = graph.spreader.nitems_written(0) / 125e3
        whole += [report(scheme, detector, sent, Path(f"{source}.{detector}"), air_time, seconds)
                  for detector in ("lc", "ml")]
    return whole


def as_packets(packet_link: Any, source: Path, sent: bytes) -> bool:
    output = source.with_name("packets")
    graph = packet_link(source=str(source), output=str(output))
    print(f"\nAs packets: {graph.link.nt}x{graph.link.nr} moving Rayleigh fading, SNR "
          f"{graph.snr:g} dB, carrier and clock offsets, phase noise, IQ imbalance, DC")
    seconds = run(graph, graph.file_sink)
    air_time = graph.transmitter.nitems_written(0) / graph.samp_rate
    whole = report(graph.link.scheme, "ml", sent, output, air_time, seconds)
    print(f"{graph.receiver.counter('delivered')} of {graph.packets} packets arrived.")
    return whole


def crowded_band(seconds: float) -> None:
    """Prints the first packets as they come, and then what each channel heard."""
    rate, piece = 2.5e6, 1 << 16
    gateway = smcim.Gateway(nr=4, sample_rate=rate, channels="EU868")
    crowd, receiver = smcim.Crowd(gateway, rate=40), gateway.receiver()
    print(f"\nA gateway: {seconds:g} s of a crowded band. 8 channels, SF 7 to 12, nodes with 1, 2 "
          "and 4 antennas\n  time (s)  channel (MHz)  SF  antennas  SNR (dB)  payload", flush=True)
    heard: list[smcim.Packet] = []
    samples, most_at_once, busy = 0, 0, 0.0
    while samples < seconds * rate or crowd.on_air:
        crowd.rate *= samples < seconds * rate
        air = crowd.read(piece)
        samples, most_at_once = samples + piece, max(most_at_once, crowd.on_air)
        start = time.process_time()
        packets = receiver.push(air)
        busy += time.process_time() - start
        for payload, meta in packets[:max(10 - len(heard), 0)]:
            print(f"{meta['time']:10.3f}{meta['channel_hz'] / 1e6:15.1f}{meta['sf']:4}"
                  f"{meta['nt']:10}{meta['snr_db']:10.1f}  {payload.hex()}", flush=True)
        heard += packets
    heard += receiver.flush()
    sent = crowd.take_sent()
    print("       ...\n  channel (MHz)  noise (dBFS)  sent  arrived  air time (s)")
    for status in receiver.channels:
        count = sum(packet.meta["channel_hz"] == status.channel_hz for packet in sent)
        print(f"{status.channel_hz / 1e6:15.1f}{status.noise_db:14.1f}{count:6}{status.packets:9}"
              f"{status.air_time:14.2f}")
    arrived = {packet.payload for packet in heard} & {packet.payload for packet in sent}
    print(f"{len(arrived)} of {len(sent)} packets arrived, with up to {most_at_once} on the air at "
          f"once. The gateway took {busy * rate / samples:.2f} of a core.")


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        sys.exit(f"demo: {path}: {error.strerror}")
    if not 0 < len(data) <= MAX_BYTES:
        sys.exit(f"demo: {path} is {'too long' if data else 'empty'}: it must have from 1 to "
                 f"{MAX_BYTES} bytes")
    return data


def main() -> int:
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    readme = EXAMPLES.parent / "README.md"
    parser.add_argument("file", nargs="?", type=Path,
                        default=readme if readme.exists() else Path(__file__))
    parser.add_argument("--seconds", type=float, default=CROWD_SECONDS,
                        help="of the crowded band (default: %(default)s)")
    args = parser.parse_args()
    path = args.file
    sent = read(path)
    print(f"Sending {path.name}, {len(sent)} bytes.", flush=True)
    with tempfile.TemporaryDirectory() as name:
        source = Path(name) / "file"  # a copy, as the file may be a pipe
        source.write_bytes(sent)
        loopback, packet_link = compile_flowgraphs(Path(name), "loopback", "packet_link")
        whole = [*through_stages(loopback, source, sent), as_packets(packet_link, source, sent)]
    print("\nThe file came back whole every time." if all(whole) else "\nThe file was damaged.")
    crowded_band(args.seconds)
    return 0 if all(whole) else 1


if __name__ == "__main__":
    sys.exit(main())
