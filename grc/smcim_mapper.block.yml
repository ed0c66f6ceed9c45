# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_mapper
label: Antenna Mapper
category: '[SM-CIM]/Stages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: weights
    domain: stream
    dtype: complex
    vlen: ${ link.weights_per_block }
-   label: codes
    domain: stream
    dtype: int
    vlen: ${ link.codes_per_block }

asserts:
- ${ isinstance(link, smcim.Link) }

templates:
    imports: from gnuradio import smcim
    make: smcim.mapper(${link})

documentation: |-
    Turns each block of bits into the weight of every antenna (SM or STBC-SM), and the codes to \
    spread them with. A block's bits are the antenna index, the symbols, and the code index.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.

    Inputs
    bits: one bit, 0 or 1, in each byte: put Unpack K Bits after a file. Any other value ends the \
    stream with an error. The last block is filled up with zeros.

    Outputs
    weights: a complex vector for each block, [interval][code of the block][transmit antenna].
    codes: an int vector for each block: the code's index, or two for estbc-sm-cim.

file_format: 1
