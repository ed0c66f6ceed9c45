# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_burst_blanker
label: Burst Blanker
category: '[SM-CIM]/USRP'
flags: [python]

parameters:
-   id: channels
    label: Channels
    dtype: int
    default: smcim_link_0.nr
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ channels }
-   id: sent
    domain: message

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ channels }

asserts:
- ${ 1 <= channels <= 16 }
- ${ 1 <= sample_rate <= 1e9 }

templates:
    imports: from gnuradio.smcim import usrp
    make: usrp.burst_blanker(${channels}, ${sample_rate})

documentation: |-
    Goes after the USRP Source of a radio that also sends. A radio hears its own bursts, often \
    clipped. This block gives zeros in their place, so that a Packet Receiver and a USRP Monitor \
    after it see only what other stations send.

    rx (in): the USRP Source's outputs, with their rx_time tags.
    sent: the Burst Timer's port of that name.
    rx (out): the same samples and tags.

    Channels: the number of receive antennas.
    Sample Rate (Hz): that of the USRP Source.

    Counter: 'blanked_samples'.

file_format: 1
