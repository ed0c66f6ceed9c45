# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_csi_estimator
label: CSI Estimator
category: '[SM-CIM]/Stages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: method
    label: Method
    dtype: string
    default: mmse
    options: [ls, mmse]
    option_labels: [Least squares, MMSE]
-   id: channel_power
    label: Mean |h|^2
    dtype: real
    default: '0'
    hide: ${ 'part' if method == 'mmse' else 'all' }

inputs:
-   label: data
    domain: stream
    dtype: complex
    vlen: ${ link.despread_per_block }

outputs:
-   label: data
    domain: stream
    dtype: complex
    vlen: ${ link.despread_per_block }
-   label: csi
    domain: stream
    dtype: complex
    vlen: ${ link.nr * link.nt }
-   label: noise
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ method in ('ls', 'mmse') }
- ${ channel_power >= 0 }

templates:
    imports: from gnuradio import smcim
    make: smcim.csi_estimator(${link}, ${method}, ${channel_power})

documentation: |-
    Takes the pilots out of the despread stream, and gives each data block the channel estimate \
    from the group of pilots before it. It needs a Pilot Inserter at the sender.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.
    Method: least squares, or MMSE, which shrinks a noisy estimate towards 0.
    Mean |h|^2: the paths' power that MMSE assumes. With 0 it learns this from the pilots.

    Inputs
    data: a complex vector for each block, [interval][receive antenna][code], pilots included.

    Outputs
    data: the same, without the pilots.
    csi: a complex vector for each block: the channel matrix, [receive antenna][transmit antenna].
    noise: the variance of a despread value, one for each block, for soft bits. It may stay open.

file_format: 1
