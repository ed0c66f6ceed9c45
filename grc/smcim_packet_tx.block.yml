# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_packet_tx
label: Packet Transmitter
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
-   id: fec
    label: Code Rate
    dtype: string
    default: "'auto'"
    options: ["'auto'", "'none'", "'1/3'", "'1/2'", "'5/9'", "'3/5'", "'2/3'", "'3/4'"]
    option_labels: [auto, none, '1/3', '1/2', '5/9', '3/5', '2/3', '3/4']
-   id: network_id
    label: Network ID
    dtype: int
    default: '0'
    hide: ${ 'none' if network_id else 'part' }
-   id: peak
    label: Peak Magnitude
    dtype: real
    default: '0.9'
    hide: part
-   id: max_queue
    label: Queue Length
    dtype: int
    default: '16384'
    hide: part

inputs:
-   id: in
    domain: message
    optional: true

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nt }

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ bandwidth > 0 }
- ${ 2 * bandwidth <= sample_rate <= 1024 * bandwidth }
- ${ 0 <= network_id <= 65535 }
- ${ 0 < peak <= 1 }
- ${ 1 <= max_queue <= 2**20 }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.packet_tx(${link}, ${bandwidth}, ${sample_rate}, fec=${fec},
            network_id=${network_id}, peak=${peak}, max_queue=${max_queue})

documentation: |-
    Sends each PDU of 0 to 2047 bytes as one burst, tagged with packet_len, tx_sob and tx_eob. \
    Between bursts it produces nothing.

    A PDU that is too long or malformed is refused. One that finds Queue Length others waiting is \
    dropped. Both are logged.

    Counters, for a Function Probe on counter: 'queued', 'sent', 'refused', 'dropped'.

file_format: 1
