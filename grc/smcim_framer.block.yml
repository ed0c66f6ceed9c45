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
-   id: envelope
    label: Envelope
    dtype: string
    default: rrc
    options: [rrc, constant]
    option_labels: [RRC pulses, Constant]
    hide: ${ 'part' if envelope == 'rrc' else 'none' }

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
- ${ envelope == 'rrc' or link.scheme in ('sm-cim', 'stbc-sm-cim') }
- ${ envelope == 'rrc' or smcim.Modem(link, bandwidth, sample_rate, envelope=envelope).burst_length(0) }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.framer(${link}, ${bandwidth}, ${sample_rate}, blocks=${blocks}, peak=${peak},
            envelope=${envelope})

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
    Envelope: Constant sends all the time at the peak, and so with about 5 dB more power. It needs \
    PSK on chirps, and SM-CIM or STBC-SM-CIM. Receivers need not be told.

    Inputs
    tx: one for each transmit antenna, from the CIM Spreader.

    Outputs
    tx: a burst for each frame, at the sample rate, tagged with packet_len, tx_sob and tx_eob.

    Counter, for a Function Probe on counter: 'frames'.

file_format: 1
