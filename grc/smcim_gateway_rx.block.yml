# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_gateway_rx
label: Gateway
category: '[SM-CIM]/Air'
flags: [python]

parameters:
-   id: nr
    label: Antennas
    dtype: int
    default: '4'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: channels
    label: Channels (Hz)
    dtype: raw
    default: "'EU868'"
-   id: centre_hz
    label: Centre (Hz)
    dtype: raw
    default: None
-   id: sf
    label: Spreading Factors
    dtype: int_vector
    default: '[7, 8, 9, 10, 11, 12]'
-   id: nt
    label: Node Antennas
    dtype: int_vector
    default: '[1, 2, 4]'
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: network_id
    label: Network ID
    dtype: int
    default: '0'
    hide: ${ 'none' if network_id else 'part' }
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: detector
    label: Detector
    category: Advanced
    dtype: string
    default: ml
    options: [ml, lc]
    option_labels: [ML, LC]
    hide: part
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
    multiplicity: ${ nr }

outputs:
-   id: out
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ smcim.Gateway(nr, sample_rate, channels, sf, nt, bandwidth, centre_hz=centre_hz,
    threads=threads, network_id=network_id, detector=detector, max_bursts=max_bursts,
    look_back=look_back, work_limit=work_limit) }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.gateway_rx(${nr}, ${sample_rate}, ${channels}, ${sf}, ${nt}, ${bandwidth},
            centre_hz=${centre_hz}, threads=${threads}, network_id=${network_id},
            detector=${detector}, nulling=${nulling}, excision=${excision},
            cancellation=${cancellation}, fast_fading=${fast_fading}, max_bursts=${max_bursts},
            look_back=${look_back}, work_limit=${work_limit})
    callbacks:
    - set('centre_hz', ${centre_hz})

documentation: |-
    Hears many channels, spreading factors and kinds of node in one wideband stream, and gives a \
    PDU for each packet. A node uses the preset for its own antennas and the gateway's, such as 2x4.

    Parameters
    Antennas: receive antennas.
    Sample Rate (Hz): of the input. It must hold all channels.
    Channels (Hz): a list of up to 64 frequencies, or 'EU868', 'US915-1' to 'US915-8', or 'US915'.
    Centre (Hz): what the radio is tuned to. None is the middle of a named plan, or 0 for a list, \
    whose frequencies are then offsets. It may change, and follows a USRP Source's rx_freq tags.
    Spreading Factors: each from 5 to 12.
    Node Antennas: transmit antennas of each kind of node, from 1 to 4.
    Bandwidth (Hz): the chip rate of every channel.
    Network ID: only packets with this id are delivered.
    Threads: to spread the channels over. 0 is one for every four channels, as CPUs allow.
    Detector, Nulling, Excision, Cancellation, Fast Fading, Bursts Under Way: as in the Packet \
    Receiver, for each channel.
    Look Back (s): signal kept for a second try. 0 is as much as fits 290 MB.
    Work Limit (cores): the most CPU that any input may cost, in reference cores; 0 is the default. \
    Lower it on a small board, and raise it for a recording.

    Inputs
    rx: one wideband stream for each antenna.

    Outputs
    out: a PDU for each packet, with the Packet Receiver's metadata and channel_hz, sf, nt and \
    scheme.
    status: twice a second, a dict for each channel: channel_hz, noise_db, the gateway's work_limit and \
    budget_used, and the packets, their air_time, the jobs shed and the seconds of signal so far.

    Counters, for a Function Probe on counter: those of the Packet Receiver, and 'duplicates'.

file_format: 1
