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
    Finds the Framer's bursts, and corrects their timing, carrier frequency offset and phase.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.
    Bandwidth (Hz): the chip rate. Both ends must agree.
    Sample Rate (Hz): 2 to 1024 times the bandwidth, whole multiple or not.
    Blocks per Frame: a multiple of the link's pilot_blocks + pilot_period; 0 gives exactly that \
    many. Both ends must agree.

    Inputs
    rx: one for each receive antenna, from a radio or a channel, at any level.

    Outputs
    rx: whole frames for the Despreader, at one sample a chip. A frame's first sample is tagged \
    with frame (its count) and what was measured, such as time, sample, snr_db, carrier_offset_hz, \
    clock_offset_ppm, level_db and channel.

    Counters, for a Function Probe on counter: 'frames', 'breaks'.

file_format: 1
