# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_mimo_channel
label: MIMO Channel
category: '[SM-CIM]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: noise_unit
    label: Noise Given As
    dtype: enum
    default: esn0
    options: [esn0, snr, variance]
    option_labels: [Es/N0 (dB), In-band SNR (dB), Variance]
-   id: noise
    label: Value
    dtype: real
    default: '20'
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
    hide: ${ 'part' if noise_unit == 'snr' else 'all' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '500e3'
    hide: part
-   id: fading
    label: Fading
    dtype: enum
    default: rayleigh
    options: [rayleigh, rician, fixed, awgn]
    option_labels: [Rayleigh, Rician, Fixed matrix, None (AWGN)]
-   id: block_length
    label: Held For (samples)
    dtype: int
    default: '0'
    hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
-   id: rician_k
    label: Rician K
    dtype: real
    default: '4'
    hide: ${ 'none' if fading == 'rician' else 'all' }
-   id: matrix
    label: Matrix
    dtype: raw
    default: 'None'
    hide: ${ 'part' if fading in ('fixed', 'rician') else 'all' }
-   id: tx_correlation
    label: Transmit Correlation
    dtype: real
    default: '0'
    hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
-   id: rx_correlation
    label: Receive Correlation
    dtype: real
    default: '0'
    hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
-   id: report
    label: Extra Outputs
    dtype: enum
    default: none
    options: [none, csi, csi_noise]
    option_labels: ['None', CSI, CSI and noise]
    hide: part
-   id: csi_variance
    label: CSI Error Variance
    dtype: real
    default: '0'
    hide: ${ 'all' if report == 'none' else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part
-   id: delay
    label: Delay (samples)
    dtype: real
    default: '0'
    hide: ${ 'none' if delay else 'part' }
    category: Impairments
-   id: carrier_offset_hz
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset_hz else 'part' }
    category: Impairments
-   id: clock_offset_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_offset_ppm else 'part' }
    category: Impairments
-   id: phase_noise_hz
    label: Phase Noise Linewidth (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if phase_noise_hz else 'part' }
    category: Impairments
-   id: iq_gain_db
    label: IQ Gain Imbalance (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if iq_gain_db else 'part' }
    category: Impairments
-   id: iq_phase_degrees
    label: IQ Phase Error (degrees)
    dtype: real
    default: '0'
    hide: ${ 'none' if iq_phase_degrees else 'part' }
    category: Impairments
-   id: dc
    label: DC Offset
    dtype: complex
    default: '0'
    hide: ${ 'none' if dc else 'part' }
    category: Impairments
-   id: tx_gain_db
    label: Transmit Gains (dB)
    dtype: raw
    default: 'None'
    hide: part
    category: Impairments
-   id: rx_gain_db
    label: Receive Gains (dB)
    dtype: raw
    default: 'None'
    hide: part
    category: Impairments

inputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nt }

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ link.nr }
-   label: csi
    domain: stream
    dtype: complex
    vlen: ${ link.nr * link.nt }
    hide: ${ report == 'none' }
-   label: noise
    domain: stream
    dtype: float
    hide: ${ report != 'csi_noise' }

asserts:
- ${ isinstance(link, smcim.Link) }
- ${ noise_unit != 'variance' or noise >= 0 }
- ${ noise_unit != 'snr' or 2 * bandwidth <= sample_rate }
- ${ fading != 'fixed' or matrix is not None }
- ${ block_length >= 0 and seed >= 0 and delay >= 0 }
- ${ 0 <= doppler_hz <= sample_rate / 10 }
- ${ 0 <= tx_correlation <= 1 and 0 <= rx_correlation <= 1 }
- ${ rician_k >= 0 and csi_variance >= 0 and phase_noise_hz >= 0 }
- ${ tx_gain_db is None or len(tx_gain_db) == link.nt }
- ${ rx_gain_db is None or len(rx_gain_db) == link.nr }

templates:
    imports: from gnuradio import smcim
    make: |-
        smcim.mimo_channel(${link}, fading='${fading}', seed=${seed}, sample_rate=${sample_rate},
            noise_variance=\
        % if noise_unit == 'esn0':
        (${link}).noise_variance(${noise})\
        % elif noise_unit == 'snr':
        smcim.Modem(${link}, ${bandwidth}, ${sample_rate}).noise_variance(${noise})\
        % else:
        ${noise}\
        % endif
        ,
        % if fading in ('rayleigh', 'rician'):
            block_length=${block_length}, doppler_hz=${doppler_hz}, rician_k=${rician_k},
            tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
        % endif
        % if fading in ('fixed', 'rician'):
            matrix=${matrix},
        % endif
            csi_variance=${csi_variance}, delay=${delay}, phase_noise_hz=${phase_noise_hz},
            carrier_offset_hz=${carrier_offset_hz}, clock_offset_ppm=${clock_offset_ppm},
            dc_i=complex(${dc}).real, dc_q=complex(${dc}).imag,
            iq_gain_db=${iq_gain_db}, iq_phase_degrees=${iq_phase_degrees},
            tx_gain_db=${tx_gain_db}, rx_gain_db=${rx_gain_db})
    callbacks:
    - |-
        set('noise_variance', \
        % if noise_unit == 'esn0':
        (${link}).noise_variance(${noise})\
        % elif noise_unit == 'snr':
        smcim.Modem(${link}, ${bandwidth}, ${sample_rate}).noise_variance(${noise})\
        % else:
        ${noise}\
        % endif
        )
    - set('carrier_offset_hz', ${carrier_offset_hz})
    - set('clock_offset_ppm', ${clock_offset_ppm})

documentation: |-
    A seeded flat MIMO channel, with the faults of real radios. Noise, carrier offset and clock \
    offset may change while it runs.

    Noise Given As: Es/N0 after the CIM Spreader; in-band SNR after the Packet Transmitter, at its \
    default peak.
    Held For: samples until new fading is drawn; 0 holds it for the whole run. Use the link's \
    samples_per_pilot_period with pilots, and its samples_per_block with the CSI output. With \
    Doppler the fading moves continuously instead.
    Matrix: one row for each receive antenna. For Rician fading it is the direct path, and may be \
    None.
    Extra Outputs: one item for each block, so that a detector can run without pilots.

file_format: 1
