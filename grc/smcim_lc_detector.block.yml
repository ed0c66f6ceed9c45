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

    Hard bits come one to a byte. Soft bits are ln P(1)/P(0), and need the noise input.

file_format: 1
