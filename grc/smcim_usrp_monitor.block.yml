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
-   id: source
    label: USRP Source ID
    dtype: name
    default: uhd_usrp_source_0
    hide: ${ 'all' if watches == 'sink' else 'none' }

inputs:
-   label: rx0
    domain: stream
    dtype: complex
    hide: ${ watches == 'sink' }
-   id: async_msgs
    domain: message
    hide: ${ watches == 'source' }

templates:
    imports: from gnuradio.smcim import usrp
    make: |-
        usrp.monitor(${sample_rate},
        % if watches != 'source':
            sink=self.${sink}, timer=self.${timer},
        % endif
        % if watches != 'sink':
            source=self.${source},
        % endif
        )

documentation: |-
    Stops the flowgraph from starting if the radio chose another sample rate, tells the Burst \
    Timer the radio's time, and counts and logs the radio's faults.

    Connect the sink's async_msgs port, and the source's first output.

    counters() gives bursts_sent, late_bursts and underflows of a sink, and overflows and \
    lost_samples of a source.

file_format: 1
