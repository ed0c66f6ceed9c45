# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_despreader
label: Despreader
category: '[SM-CIM]/Stages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

outputs:
-   label: data
    domain: stream
    dtype: complex
    vlen: ${ link.despread_per_block }

asserts:
- ${ isinstance(link, smcim.Link) }

templates:
    imports: from gnuradio import smcim
    make: smcim.despreader(${link})

documentation: |-
    Correlates every receive antenna with every code. Each output vector is one block, laid out as \
    [interval][antenna][code].

    The input must start on a block's first sample. After a radio, Frame Sync sees to that.

file_format: 1
