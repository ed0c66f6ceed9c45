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
-   id: drift_hz_per_s
    label: Carrier Drift (Hz/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if drift_hz_per_s else 'part' }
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
-   id: multipath
    label: Profile
    dtype: enum
    default: flat
    options: [flat, eva, etu, hilly, own]
    option_labels: [Flat, Vehicular (EVA), Urban (ETU), Hilly terrain, Own taps]
    hide: ${ 'part' if multipath == 'flat' else 'none' }
    category: Multipath
-   id: tap_delays
    label: Tap Delays (s)
    dtype: real_vector
    default: '[0, 20e-6]'
    hide: ${ 'part' if multipath == 'own' else 'all' }
    category: Multipath
-   id: tap_powers_db
    label: Tap Powers (dB)
    dtype: real_vector
    default: '[0, -6]'
    hide: ${ 'part' if multipath == 'own' else 'all' }
    category: Multipath
-   id: interferer
    label: Interferer
    dtype: enum
    default: none
    options: [none, tone, fsk, lora, noise]
    option_labels: ['None', Tone, FSK, LoRa chirps, Noise]
    hide: ${ 'part' if interferer == 'none' else 'none' }
    category: Interference
-   id: interferer_db
    label: Level over Signal (dB)
    dtype: real
    default: '20'
    hide: ${ 'part' if interferer == 'none' else 'none' }
    category: Interference
-   id: interferer_hz
    label: Frequency (Hz)
    dtype: real
    default: '10e3'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: interferer_bandwidth
    label: Width (Hz)
    dtype: real
    default: '125e3'
    hide: ${ 'part' if interferer in ('lora', 'noise') else 'all' }
    category: Interference
-   id: interferer_sf
    label: Spreading Factor
    dtype: int
    default: '7'
    hide: ${ 'part' if interferer == 'lora' else 'all' }
    category: Interference
-   id: interferer_deviation
    label: Deviation (Hz)
    dtype: real
    default: '10e3'
    hide: ${ 'part' if interferer == 'fsk' else 'all' }
    category: Interference
-   id: interferer_baud
    label: Baud
    dtype: real
    default: '9600'
    hide: ${ 'part' if interferer == 'fsk' else 'all' }
    category: Interference
-   id: interferer_start
    label: Start (s)
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: interferer_duration
    label: Pulse Duration (s)
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: interferer_period
    label: Pulse Period (s)
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: interferer_drift
    label: Frequency Drift (Hz/s)
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: interferer_doppler
    label: Its Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'all' if interferer == 'none' else 'part' }
    category: Interference
-   id: more_interferers
    label: More Interferers
    dtype: raw
    default: '[]'
    hide: part
    category: Interference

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
- ${ multipath in ('flat', 'own') or fading in ('rayleigh', 'rician') }
- ${ multipath != 'own' or len(tap_delays) == len(tap_powers_db) and min(tap_delays) >= 0 }
- ${ interferer == 'none' or abs(interferer_hz) <= sample_rate / 2 }
- ${ interferer not in ('lora', 'noise') or 0 < interferer_bandwidth <= sample_rate }
- ${ interferer != 'lora' or 5 <= interferer_sf <= 12 }
- ${ interferer == 'none' or interferer_period == 0 or 0 < interferer_duration <= interferer_period }
- ${ isinstance(more_interferers, (list, tuple)) }

templates:
    imports: |-
        import math
        from gnuradio import smcim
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
        % if multipath == 'own':
            tap_delays=${tap_delays}, tap_powers_db=${tap_powers_db},
        % else:
            multipath='${multipath}',
        % endif
            interferers=[
        % if interferer != 'none':
                dict(kind='${interferer}', frequency_hz=${interferer_hz},
                     bandwidth_hz=${interferer_bandwidth}, sf=${interferer_sf},
                     deviation_hz=${interferer_deviation}, baud=${interferer_baud},
                     start=${interferer_start}, duration=${interferer_duration},
                     period=${interferer_period}, drift_hz_per_s=${interferer_drift},
                     doppler_hz=${interferer_doppler}),
        % endif
                *(${more_interferers})],
            interferer_db=${interferer_db}\
        % if noise_unit == 'snr':
         + 10 * math.log10(smcim.Modem(${link}, ${bandwidth}, ${sample_rate})
            .noise_variance(0) * (${bandwidth}) / (${sample_rate}))\
        % endif
        , drift_hz_per_s=${drift_hz_per_s},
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
    - |-
        set('interferer_db', ${interferer_db}\
        % if noise_unit == 'snr':
         + 10 * math.log10(smcim.Modem(${link}, ${bandwidth}, ${sample_rate})
            .noise_variance(0) * (${bandwidth}) / (${sample_rate}))\
        % endif
        )
    - set('carrier_offset_hz', ${carrier_offset_hz})
    - set('clock_offset_ppm', ${clock_offset_ppm})

documentation: |-
    A seeded MIMO channel, with multipath, interferers and the faults of real radios. Noise, the \
    interferers' level, carrier offset and clock offset may change while it runs. Tags stay on \
    their samples.

    Parameters
    Link: the ID of an SM-CIM Link block, which gives the numbers of antennas.
    Noise Given As, Value: Es/N0 after the CIM Spreader; in-band SNR after the Packet Transmitter, \
    at its default peak; or the variance of a sample.
    Bandwidth (Hz): the transmitter's, for the in-band SNR.
    Sample Rate (Hz): of the streams, for all settings in Hz and in seconds.
    Fading: how the matrix H is drawn. Without fading it is a DFT matrix.
    Held For (samples): until new fading is drawn; 0 holds it for the whole run. Use the link's \
    samples_per_pilot_period with pilots, and its samples_per_block with the CSI output.
    Doppler (Hz): above 0, the fading moves continuously instead.
    Rician K: power of the direct path over the scattered ones.
    Matrix: one row for each receive antenna. For Rician fading it is the direct path, and may be \
    None.
    Transmit Correlation, Receive Correlation: of neighbouring antennas, 0 to 1.
    Extra Outputs: adds the ports csi and noise, so that a detector can run without pilots.
    CSI Error Variance: of a Gaussian error in what the csi port reports.
    Seed: of all that is random. Give each channel in a flowgraph its own.
    Delay (samples): before the first sample, whole or not.
    Carrier Offset (Hz), Carrier Drift (Hz/s): positive puts the signal above the centre.
    Clock Offset (ppm): positive if the transmitter's clock runs fast.
    Phase Noise Linewidth (Hz): the oscillator's, at 3 dB.
    IQ Gain Imbalance (dB), IQ Phase Error (degrees): of the Q branch against the I branch.
    DC Offset: added to every output sample.
    Transmit Gains (dB), Receive Gains (dB): a list with one for each antenna, or None.
    Profile: the multipath. Each tap fades on its own.
    Tap Delays (s), Tap Powers (dB): your own profile. The powers are scaled to a sum of 1.
    Interferer: another transmitter, which arrives from a random direction of its own.
    Level over Signal (dB): of each interferer. The signal's power is the Packet Transmitter's if \
    the noise is given as in-band SNR, and otherwise 1.
    Frequency (Hz), Frequency Drift (Hz/s): of the interferer's centre, from the receiver's.
    Width (Hz): of LoRa chirps or noise.
    Spreading Factor: of LoRa chirps, 5 to 12.
    Deviation (Hz), Baud: of FSK.
    Start (s): when the interferer comes on.
    Pulse Duration (s), Pulse Period (s): with a duration of 0 it stays on; with a period of 0 \
    there is one pulse.
    Its Doppler (Hz): above 0, the interferer's direction fades continuously.
    More Interferers: a list such as [dict(kind='tone', frequency_hz=-30e3, level_db=-10)], with \
    the keys of smcim.Channel's interferers.

    Inputs
    tx: the samples of each transmit antenna.

    Outputs
    rx: the samples of each receive antenna.
    csi: for each block of the link, the matrix H [nr][nt] at its first sample.
    noise: for each block, the noise variance of a despread value.

file_format: 1
