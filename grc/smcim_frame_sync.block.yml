# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_frame_sync
label: Frame Sync
category: '[SM-CIM]/Air'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: blocks
    label: Blocks per Frame
    dtype: int
    default: '0'
    hide: ${ 'none' if blocks else 'part' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ bandwidth > 0 }
- ${ 2 * bandwidth <= sample_rate <= 1024 * bandwidth }
- ${ blocks >= 0 }

templates:
    imports: from gnuradio import smcim
    make: smcim.frame_sync(${link}, ${bandwidth}, ${sample_rate}, blocks=${blocks})

documentation: |-
    Finds the Framer's bursts, corrects timing and carrier, and gives whole frames to the \
    Despreader. A frame's first sample is tagged with frame, time, sample, snr_db, \
    carrier_offset_hz, clock_offset_ppm, level_db and channel.

    Blocks per Frame: 0 gives one group of pilots and the data after it. Both ends must agree.

    Counters: 'frames', 'breaks'.

file_format: 1
