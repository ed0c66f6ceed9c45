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
-   id: channel_hz
    label: Channel Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if channel_hz else 'part' }
-   id: nulling
    label: Nulling
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if nulling else 'none' }
-   id: excision
    label: Excision
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if excision else 'none' }
-   id: cancellation
    label: Cancellation
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if cancellation else 'none' }
-   id: fast_fading
    label: Fast Fading
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if fast_fading else 'none' }
-   id: max_bursts
    label: Bursts Under Way
    category: Advanced
    dtype: int
    default: '32'
    hide: part
-   id: look_back
    label: Look Back (s)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: work_limit
    label: Work Limit (cores)
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'none' if work_limit else 'part' }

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
- ${ abs(channel_hz) <= (sample_rate - bandwidth) / 2 }
- ${ 1 <= max_bursts <= 1024 }
- ${ look_back >= 0 }
- ${ 0 <= work_limit <= 1e6 }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.packet_rx(${link}, ${bandwidth}, ${sample_rate}, detector=${detector},
            network_id=${network_id}, channel_hz=${channel_hz}, nulling=${nulling},
            excision=${excision}, cancellation=${cancellation}, fast_fading=${fast_fading},
            max_bursts=${max_bursts}, look_back=${look_back}, work_limit=${work_limit})
    callbacks:
    - set('channel_hz', ${channel_hz})

documentation: |-
    Finds packets in a radio's samples, and gives a PDU for each whose CRC holds. It does its own \
    filtering and takes any signal level.

    Parameters
    Link: the Link block's id. Both ends must use the same settings.
    Bandwidth (Hz): the chip rate.
    Sample Rate (Hz): of the input, from 2 to 1024 times the bandwidth.
    Detector: ML, or the low-complexity LC. A second try always uses ML.
    Network ID: only packets with this id are delivered.
    Channel Offset (Hz): where the signal lies, from the centre of the input. It may change.
    Nulling: combine the antennas so as to null interferers.
    Excision: cut narrowband interferers out of the spectrum.
    Cancellation: subtract each decoded packet, and search beneath it.
    Fast Fading: follow motion, carrier drift and steps in gain.
    Bursts Under Way: the most packets that are followed at once.
    Look Back (s): signal kept for a second try, and so the longest delay. 0 is 512 preamble chirps.
    Work Limit (cores): the most CPU that any input may cost, in reference cores; 0 is the default. \
    Lower it on a small board, and raise it for a recording.

    Inputs
    rx: one stream for each receive antenna.

    Outputs
    out: a PDU for each packet. Its metadata: time and end_time (seconds; the radio's, if the \
    stream has rx_time tags), sample, snr_db, carrier_offset_hz, clock_offset_ppm, level_db, channel, fec, \
    interference_db, uncovered, doppler_hz, drift_hz_per_s and antenna_lag.

    Counters, for a Function Probe on counter: 'detected', 'bad_headers', 'bad_crcs', 'delivered', \
    'bad_samples', 'breaks', 'turned_away', 'cancelled', 'shed'.

file_format: 1
