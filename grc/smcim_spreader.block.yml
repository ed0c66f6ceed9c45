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
    Multiplies each block's weights by its spreading codes.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.

    Inputs
    weights: a complex vector for each block, [interval][code of the block][transmit antenna].
    codes: an int vector for each block: the code's index, or two for estbc-sm-cim.

    Outputs
    tx: one for each transmit antenna, at one sample a chip. Their mean powers sum to 1. Before a \
    radio, put a Framer.

file_format: 1
