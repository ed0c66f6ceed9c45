# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_spreader
label: CIM Spreader
category: '[SM-CIM]/Stages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part

inputs:
-   label: weights
    domain: stream
    dtype: complex
    vlen: ${ link.weights_per_block }
-   label: codes
    domain: stream
    dtype: int
    vlen: ${ link.codes_per_block }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nt }

asserts:
- ${ isinstance(link, smcim.Link) }

templates:
    imports: from gnuradio import smcim
    make: smcim.spreader(${link})

documentation: |-
    Spreads each block's weights with its codes. There is one output for each transmit antenna, \
    and their mean powers sum to 1.

file_format: 1
