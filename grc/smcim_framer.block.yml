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
    Takes the CIM Spreader's samples to the air: it puts a preamble before each frame and \
    midambles into it, and shapes the pulses. A frame has no header or FEC.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.
    Bandwidth (Hz): the chip rate. Both ends must agree.
    Sample Rate (Hz): 2 to 1024 times the bandwidth, whole multiple or not.
    Blocks per Frame: a multiple of the link's pilot_blocks + pilot_period; 0 gives exactly that \
    many. Both ends must agree.
    Peak Magnitude: no sample exceeds it. At most 1.

    Inputs
    tx: one for each transmit antenna, from the CIM Spreader.

    Outputs
    tx: a burst for each frame, at the sample rate, tagged with packet_len, tx_sob and tx_eob.

    Counter, for a Function Probe on counter: 'frames'.

file_format: 1
