# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_lc_detector
label: LC Detector
category: '[SM-CIM]/Stages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: soft
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hard bits, Soft bits]

inputs:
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
    hide: ${ soft == 'False' }

outputs:
-   label: bits
    domain: stream
    dtype: ${ 'float' if soft == 'True' else 'byte' }

asserts:
- ${ isinstance(link, smcim.Link) }

templates:
    imports: from gnuradio import smcim
    make: smcim.lc_detector(${link}, soft=${soft})

documentation: |-
    The low-complexity detector: it picks the code by energy, then antennas and symbols \
    coherently.

    Parameters
    Link: the ID of the SM-CIM Link block. The ports' number and size follow it.
    Output: hard bits, or soft bits (LLRs), which need the noise input.

    Inputs
    data: a complex vector for each block, [interval][receive antenna][code], from the Despreader \
    or the CSI Estimator.
    csi: a complex vector for each block: the channel matrix, [receive antenna][transmit antenna].
    noise: the variance of a despread value, one for each block. Only with soft bits.

    Outputs
    bits: one to a byte, in the order in which the Antenna Mapper took them. Soft bits are floats, \
    ln P(1)/P(0).

file_format: 1
