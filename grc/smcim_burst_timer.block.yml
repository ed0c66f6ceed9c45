# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_burst_timer
label: Burst Timer
category: '[SM-CIM]/USRP'
flags: [python]

parameters:
-   id: channels
    label: Channels
    dtype: int
    default: smcim_link_0.nt
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.05'
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.002'

inputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ channels }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ channels }

asserts:
- ${ 1 <= channels <= 64 }
- ${ 1 <= sample_rate <= 1e9 }
- ${ 0 <= lead <= 0.5 }
- ${ 0 <= gap <= 86400 }

templates:
    imports: from gnuradio import smcim
    make: smcim.burst_timer(${channels}, ${sample_rate}, lead=${lead}, gap=${gap})

documentation: |-
    Goes between a Packet Transmitter or a Framer and a USRP Sink whose TSB tag name is \
    packet_len. It pads each burst and gives it a time on the radio's clock, without which the \
    channels do not line up. Nothing passes until a USRP Monitor has told it that clock.

    tx (in): bursts, each with a packet_len tag on the first input. Samples outside a burst are \
    dropped.
    tx (out): the same between 250 µs of zeros. packet_len, tx_time, tx_sob and tx_eob describe \
    the padded burst. Every other tag stays on its sample. A burst with tx_freq or tx_command on \
    its first sample waits until the one before has left the radio.

    Channels: the number of transmit antennas.
    Sample Rate (Hz): that of the USRP Sink.
    Lead (s): from a burst's coming to its start, at most 0.5 s. Raise it if bursts are late.
    Gap (s): the least silence between bursts.

    Counters: 'bursts', 'stray_samples'.

file_format: 1
