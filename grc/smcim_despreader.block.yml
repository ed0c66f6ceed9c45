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
    Correlates every receive antenna with every code.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.

    Inputs
    rx: one for each receive antenna, at one sample a chip. It must start on a block's first \
    sample. After a radio, Frame Sync sees to that.

    Outputs
    data: a complex vector for each block, [interval][receive antenna][code]. Each value is a \
    correlation divided by the code's length.

file_format: 1
