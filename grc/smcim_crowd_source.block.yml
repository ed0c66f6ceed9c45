# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_crowd_source
label: Crowd Source
category: '[SM-CIM]/Air'
flags: [python]

parameters:
-   id: nr
    label: Antennas
    dtype: int
    default: '4'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: channels
    label: Channels (Hz)
    dtype: raw
    default: "'EU868'"
-   id: sf
    label: Spreading Factors
    dtype: int_vector
    default: '[7, 8, 9, 10, 11, 12]'
-   id: nt
    label: Node Antennas
    dtype: int_vector
    default: '[1, 2, 4]'
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: rate
    label: Packets a Second
    dtype: real
    default: '30'
-   id: snr_db
    label: SNR Range (dB)
    dtype: real_vector
    default: '[0, 20]'
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ nr }

asserts:
- ${ smcim.Gateway(nr, sample_rate, channels, sf, nt, bandwidth) }
- ${ rate >= 0 }
- ${ len(snr_db) == 2 and snr_db[0] <= snr_db[1] }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.crowd_source(
            smcim.Gateway(${nr}, ${sample_rate}, ${channels}, ${sf}, ${nt}, ${bandwidth}),
            ${rate}, ${snr_db}, seed=${seed})
    callbacks:
    - set_rate(${rate})

documentation: |-
    Simulates what a gateway's antennas hear of many nodes that send 16 bytes at random times, each \
    with its own channel, SF, antennas, fading, carrier offset and level. It is not throttled.

    Parameters
    Antennas, Sample Rate (Hz), Channels (Hz), Spreading Factors, Node Antennas, Bandwidth (Hz): \
    as in the Gateway. A list of channels holds offsets from the centre.
    Packets a Second: over all channels. It may be changed while running.
    SNR Range (dB): the least and the greatest at SF 7; each step in SF lowers both by 2.5 dB.
    Seed: of the packets, the fading and the noise.

    Outputs
    rx: one wideband stream for each antenna, with noise at -60 dBFS in a bandwidth.

file_format: 1
