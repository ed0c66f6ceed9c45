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
-   id: duty_cycle
    label: Duty Cycle (%)
    dtype: real
    default: '100'
    hide: ${ 'part' if duty_cycle == 100 else 'none' }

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
-   id: sent
    domain: message
    optional: true

asserts:
- ${ 1 <= channels <= 64 }
- ${ 1 <= sample_rate <= 1e9 }
- ${ 0 <= lead <= 0.5 }
- ${ 0 <= gap <= 86400 }
- ${ 1e-4 <= duty_cycle <= 100 }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.burst_timer(${channels}, ${sample_rate}, lead=${lead}, gap=${gap},
            duty_cycle=${duty_cycle})
    callbacks:
    - set('lead', ${lead})
    - set('gap', ${gap})
    - set('duty_cycle', ${duty_cycle})

documentation: |-
    Goes between a Packet Transmitter or a Framer and a USRP Sink whose TSB tag name is \
    packet_len. It pads each burst and gives it a time on the radio's clock, without which the \
    channels do not line up. Nothing passes until a USRP Monitor has told it that clock.

    tx (in): bursts, each with a packet_len tag on the first input. Samples outside a burst are \
    dropped. Bursts with a tx_time tag leave at those times, in their order. One that cannot is \
    dropped, counted and logged.
    tx (out): the same between 250 µs of zeros. packet_len, tx_time, tx_sob and tx_eob describe \
    the padded burst. Every other tag stays on its sample. A burst with tx_freq or tx_command on \
    its first sample waits until the one before has left the radio.
    sent: for each burst, ahead of it, an empty PDU with its time and end_time. For a Burst Blanker.

    Channels: the number of transmit antennas.
    Sample Rate (Hz): that of the USRP Sink.
    Lead (s): what the computer needs to bring a burst to the radio, at most 0.5 s. Raise it if \
    the radio reports late bursts. A burst whose tx_time is nearer than this is dropped.
    Gap (s): the least silence before a burst that has no tx_time.
    Duty Cycle (%): each burst is followed by enough silence to keep this share of the time.

    Lead, Gap and Duty Cycle may change while it runs.

    Counters: 'bursts', 'stray_samples', 'dropped_late', 'dropped_overlap', 'dropped_duty_cycle'.

file_format: 1
