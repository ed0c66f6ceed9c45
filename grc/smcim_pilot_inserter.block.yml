# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_pilot_inserter
label: Pilot Inserter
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
    make: smcim.pilot_inserter(${link})

documentation: |-
    Puts a group of pilots before every Pilot Period blocks of data. In a group the antennas take \
    turns to send code 0. The CSI Estimator takes the pilots out again.

    Parameters
    Link: the ID of the SM-CIM Link block, which has the Pilot Period and the Pilot Repeats.

    Inputs
    weights: a complex vector for each block, [interval][code of the block][transmit antenna].
    codes: an int vector for each block: the code's index, or two for estbc-sm-cim.

    Outputs
    weights, codes: the same, with the pilots' blocks among them.

file_format: 1
