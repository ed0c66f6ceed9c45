# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_interference_rejector
label: Interference Rejector
category: '[SM-CIM]/Air'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: channel_hz
    label: Channel Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if channel_hz else 'part' }
-   id: nulling
    label: Nulling
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if nulling else 'none' }
-   id: excision
    label: Excision
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if excision else 'none' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ bandwidth > 0 }
- ${ 2 * bandwidth <= sample_rate <= 1024 * bandwidth }
- ${ abs(channel_hz) <= (sample_rate - bandwidth) / 2 }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.interference_rejector(${link}, ${bandwidth}, ${sample_rate},
            channel_hz=${channel_hz}, nulling=${nulling}, excision=${excision})
    callbacks:
    - set('channel_hz', ${channel_hz})

documentation: |-
    Shows what the Packet Receiver's search sees: the channel, with narrowband interferers cut out \
    and directional ones brought down to the noise. It is for plots. The Packet Receiver does this \
    itself, so connect that to the antennas, and not to this block.

    Parameters
    Link: the ID of the SM-CIM Link block, for the antennas and the length of a chirp.
    Bandwidth (Hz): the chip rate.
    Sample Rate (Hz): of the input, from 2 to 1024 times the bandwidth.
    Channel Offset (Hz): where the signal lies, from the centre of the input. It may change.
    Nulling: combine the antennas so as to null interferers.
    Excision: cut narrowband interferers out of the spectrum.

    Inputs
    rx: one stream for each receive antenna.

    Outputs
    out: as many streams, at a sample rate of twice the bandwidth. Plot the last. Nulling takes from \
    each antenna what those before it predict, and sets its level near 1, so the first streams keep \
    the interferers' shape. Tags are not passed on, nor are the last five chirps or so of a stream.

file_format: 1
