# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_framer
label: Framer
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
-   id: peak
    label: Peak Magnitude
    dtype: real
    default: '0.9'
    hide: part

inputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nt }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nt }

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ bandwidth > 0 }
- ${ 2 * bandwidth <= sample_rate <= 1024 * bandwidth }
- ${ blocks >= 0 }
- ${ 0 < peak <= 1 }

templates:
    imports: from gnuradio import smcim
    make: smcim.framer(${link}, ${bandwidth}, ${sample_rate}, blocks=${blocks}, peak=${peak})

documentation: |-
    Takes the CIM Spreader's samples to the air: it puts a preamble before each frame, shapes it, \
    and tags the burst with packet_len, tx_sob and tx_eob.

    Blocks per Frame: 0 gives one group of pilots and the data after it. Both ends must agree.

    Counter: 'frames'.

file_format: 1
