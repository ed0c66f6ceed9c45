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
-   id: envelope
    label: Envelope
    dtype: string
    default: rrc
    options: [rrc, constant]
    option_labels: [RRC pulses, Constant]
    hide: ${ 'part' if envelope == 'rrc' else 'none' }
-   id: offset_hz
    label: Channel Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset_hz else 'part' }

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
- ${ abs(offset_hz) <= (sample_rate - bandwidth) / 2 }
- ${ envelope == 'rrc' or link.scheme in ('sm-cim', 'stbc-sm-cim') }
- ${ envelope == 'rrc' or smcim.Modem(link, bandwidth, sample_rate, envelope=envelope).burst_length(0) }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.packet_tx(${link}, ${bandwidth}, ${sample_rate}, fec=${fec},
            network_id=${network_id}, peak=${peak}, max_queue=${max_queue},
            envelope=${envelope}, offset_hz=${offset_hz})
    callbacks:
    - |-
        set('code_rate', {'auto': 0, 'none': 1, '1/3': 1/3, '1/2': 1/2, '5/9': 5/9, '3/5': 3/5,
            '2/3': 2/3, '3/4': 3/4}[${fec}])
    - set('offset_hz', ${offset_hz})

documentation: |-
    Sends each message as one burst. Between bursts it produces nothing.

    in: 0 to 2047 bytes, as a PDU, a bare u8vector, or a symbol (text), which goes as UTF-8. So a \
    Message Strobe works as it is. Any other message is refused and logged. A PDU's metadata can \
    give its burst's tx_time (seconds on the radio's clock), fec and offset_hz. Its other keys \
    become tags.
    tx: the samples of each transmit antenna, tagged with packet_len, tx_sob and tx_eob. For a \
    USRP, a Burst Timer comes next.

    Link: the ID of an SM-CIM Link block.
    Bandwidth (Hz): the chip rate. Both ends must agree.
    Sample Rate (Hz): of the outputs, from 2 to 1024 times the bandwidth.
    Code Rate: of the error-correcting code. A lower one is slower and reaches further; auto \
    chooses by the link. The receiver learns it from the header.
    Network ID: 0 to 65535. A receiver takes only packets with its own.
    Peak Magnitude: no sample exceeds it. A radio's full scale is 1.
    Queue Length: a message that finds this many others waiting is dropped and logged.
    Envelope: Constant sends all the time at the peak, and so with about 5 dB more power. It needs \
    PSK on chirps, and SM-CIM or STBC-SM-CIM. Receivers need not be told.
    Channel Offset (Hz): moves the signal from the centre of the outputs.

    Code Rate and Channel Offset may change while it runs, from the next burst on.

    Counters, for a Function Probe on counter: 'queued', 'sent', 'refused', 'dropped'.

file_format: 1
