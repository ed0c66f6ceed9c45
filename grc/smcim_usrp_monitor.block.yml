# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_usrp_monitor
label: USRP Monitor
category: '[SM-CIM]/USRP'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: watches
    label: Watches
    dtype: enum
    default: both
    options: [sink, source, both]
    option_labels: [Sink, Source, Sink and source]
    hide: part
-   id: sink
    label: USRP Sink ID
    dtype: name
    default: uhd_usrp_sink_0
    hide: ${ 'all' if watches == 'source' else 'none' }
-   id: timer
    label: Burst Timer ID
    dtype: name
    default: smcim_burst_timer_0
    hide: ${ 'all' if watches == 'source' else 'none' }
-   id: frequency
    label: Sink's Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'all' if watches == 'source' else 'none' }
-   id: source
    label: USRP Source ID
    dtype: name
    default: uhd_usrp_source_0
    hide: ${ 'all' if watches == 'sink' else 'none' }
-   id: channels
    label: Source's Channels
    dtype: int
    default: '1'
    hide: ${ 'all' if watches == 'sink' else 'part' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ channels }
    hide: ${ watches == 'sink' }
-   id: async_msgs
    domain: message
    hide: ${ watches == 'source' }

asserts:
- ${ 1 <= channels <= 64 }
- ${ frequency >= 0 }

templates:
    imports: from gnuradio.smcim import usrp
    make: |-
        usrp.monitor(${sample_rate},
        % if watches != 'source':
            sink=self.${sink}, timer=self.${timer}, frequency=${frequency},
        % endif
        % if watches != 'sink':
            source=self.${source}, channels=${channels},
        % endif
        )
    callbacks:
    - set_frequency(${frequency})

documentation: |-
    Stops the flowgraph from starting if the radio chose another sample rate or frequency, tells \
    the Burst Timer the radio's time, and counts and logs the radio's faults. It waits for the \
    lock to an external reference or GPS, logs its loss, and starts a source again whose stream \
    has died.

    rx: the USRP Source's outputs, from its first.
    async_msgs: the USRP Sink's port of that name.

    Sample Rate (Hz): what the sink and the source were asked for.
    Watches: a sink, a source, or both.
    USRP Sink ID, Burst Timer ID: the sink, and the timer before it.
    Sink's Frequency (Hz): nothing is sent unless the sink is on it, also after it changes. 0 \
    checks nothing.
    USRP Source ID: the source.
    Source's Channels: how many of its outputs are watched for clipping.

    counters() gives bursts_sent, late_bursts, underflows and sequence_errors of a sink, \
    overflows, lost_samples, clipped_samples and restarts of a source, and lock_losses on a reference.

file_format: 1
