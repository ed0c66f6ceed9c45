# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_packet_rx
label: Packet Receiver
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
-   id: detector
    label: Detector
    dtype: string
    default: ml
    options: [ml, lc]
    option_labels: [ML, LC]
-   id: network_id
    label: Network ID
    dtype: int
    default: '0'
    hide: ${ 'none' if network_id else 'part' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

outputs:
-   id: out
    domain: message
    optional: true

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ bandwidth > 0 }
- ${ 2 * bandwidth <= sample_rate <= 1024 * bandwidth }
- ${ 0 <= network_id <= 65535 }
- ${ detector in ('ml', 'lc') }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.packet_rx(${link}, ${bandwidth}, ${sample_rate}, detector=${detector},
            network_id=${network_id})

documentation: |-
    Finds packets in a radio's samples, and gives a PDU for each whose CRC holds. It does its own \
    filtering and takes any signal level.

    Metadata: time (seconds; the radio's, if the stream has rx_time tags), sample, snr_db, \
    carrier_offset_hz, clock_offset_ppm, level_db, channel and fec.

    Counters, for a Function Probe on counter: 'detected', 'bad_headers', 'bad_crcs', 'delivered', \
    'bad_samples', 'breaks'.

file_format: 1
