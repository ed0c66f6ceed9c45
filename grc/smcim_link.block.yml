# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_link
label: SM-CIM Link
category: '[SM-CIM]'
flags: [show_id, not_dsp, disable_bypass, python]

# GRC builds its dialog anew, and drops the keyboard's focus, whenever a field is hidden altogether.
# So no field may come or go as the preset is typed.
parameters:
-   id: preset
    label: Preset
    dtype: string
    default: ''
    options: ['', '1x1', '1x2', '1x4', '2x1', '2x2', '2x4', '4x1', '4x2', '4x4']
    option_labels: ['None', '1x1', '1x2', '1x4', '2x1', '2x2', '2x4', '4x1', '4x2', '4x4']
    hide: ${ 'none' if preset else 'part' }
-   id: preset_scheme
    label: Preset's Scheme
    dtype: enum
    default: best
    options: [best, sm-cim]
    option_labels: [Most sensitive, SM-CIM]
    hide: ${ 'none' if preset and preset_scheme != 'best' else 'part' }
-   id: scheme
    label: Scheme
    category: Without a Preset
    dtype: string
    default: sm-cim
    options: [sm-cim, stbc-sm-cim, estbc-sm-cim]
    hide: ${ 'part' if preset else 'none' }
-   id: nt
    label: Transmit Antennas
    category: Without a Preset
    dtype: int
    default: '2'
    hide: ${ 'part' if preset else 'none' }
-   id: nr
    label: Receive Antennas
    category: Without a Preset
    dtype: int
    default: '2'
    hide: ${ 'part' if preset else 'none' }
-   id: nc
    label: Codes
    category: Without a Preset
    dtype: int
    default: '16'
    hide: ${ 'all' if sequence == 'user' else 'part' if preset else 'none' }
-   id: modulation
    label: Modulation
    category: Without a Preset
    dtype: string
    default: psk
    options: [psk, qam]
    hide: part
-   id: m
    label: Constellation Points
    category: Without a Preset
    dtype: int
    default: '4'
    hide: ${ 'part' if preset else 'none' }
-   id: sequence
    label: Code Family
    category: Without a Preset
    dtype: string
    default: chirp
    options: [chirp, zc, cpm, user]
    hide: ${ 'part' if preset else 'none' }
-   id: sf
    label: Spreading Factor
    dtype: int
    default: '7'
    hide: ${ 'part' if not preset and sequence == 'user' else 'none' }
-   id: length
    label: Code Length
    category: Without a Preset
    dtype: int
    default: '0'
    hide: ${ 'part' if sequence == 'zc' else 'all' }
-   id: zc_root
    label: Zadoff-Chu Root
    category: Without a Preset
    dtype: int
    default: '1'
    hide: ${ 'part' if sequence == 'zc' else 'all' }
-   id: cpm_oversampling
    label: Samples per Chip
    category: Without a Preset
    dtype: int
    default: '4'
    hide: ${ 'part' if sequence == 'cpm' else 'all' }
-   id: codebook
    label: Codebook
    category: Without a Preset
    dtype: raw
    default: 'None'
    hide: ${ 'part' if sequence == 'user' else 'all' }
-   id: pilot_period
    label: Pilot Period
    dtype: int
    default: '32'
    hide: part
-   id: pilot_repeats
    label: Pilot Repeats
    dtype: int
    default: '2'
    hide: part

value: >-
    ${ smcim.Link.preset(preset, sf=sf, pilot_period=pilot_period, pilot_repeats=pilot_repeats,
    **({} if preset_scheme == 'best' else dict(scheme=preset_scheme)))
    if preset else
    smcim.Link(scheme=scheme, nt=nt, nr=nr, m=m, modulation=modulation, sequence=sequence, sf=sf,
    pilot_period=pilot_period, pilot_repeats=pilot_repeats,
    **(dict(codebook=codebook) if sequence == 'user' else
    dict(nc=nc, length=length, zc_root=zc_root) if sequence == 'zc' else
    dict(nc=nc, cpm_oversampling=cpm_oversampling) if sequence == 'cpm' else dict(nc=nc))) }

asserts:
- ${ 5 <= sf <= 12 }
- ${ preset or 1 <= nr <= 16 }
- ${ preset or scheme != 'sm-cim' or nt in (1, 2, 4, 8, 16, 32, 64) }
- ${ preset or scheme == 'sm-cim' or 2 <= nt <= 8 }
- ${ preset or sequence != 'user' or codebook is not None }

templates:
    imports: from gnuradio import smcim
    # The keywords are quoted, or GRC would see a cycle with a variable such as nt = link.nt.
    var_make: |-
        self.${id} = ${id} = \
        % if preset():
        smcim.Link.preset(${preset}, ${sf}, **{
        % if preset_scheme != 'best':
            'scheme': '${preset_scheme}',
        % endif
        % else:
        smcim.Link(**{
            'scheme': ${scheme}, 'nt': ${nt}, 'nr': ${nr}, 'm': ${m}, 'modulation': ${modulation},
        % if sequence() == 'user':
            'codebook': ${codebook},
        % else:
            'sequence': ${sequence}, 'nc': ${nc}, 'sf': ${sf},
        % endif
        % if sequence() == 'zc':
            'length': ${length}, 'zc_root': ${zc_root},
        % elif sequence() == 'cpm':
            'cpm_oversampling': ${cpm_oversampling},
        % endif
        % endif
            'pilot_period': ${pilot_period}, 'pilot_repeats': ${pilot_repeats}})

documentation: |-
    The settings that both ends share. Give this variable's ID to every other SM-CIM block: their \
    ports follow it. A link cannot change while the flowgraph runs.

    Parameters
    Preset: any NTxNR, such as 4x4, takes good settings for packets. The tab Without a Preset \
    then has no effect.
    Preset's Scheme: choose SM-CIM to send with a constant envelope, which the ESTBC-SM-CIM of \
    2x1, 2x2 and 4x1 cannot have.
    Scheme: sm-cim sends one symbol from one antenna on one code; stbc-sm-cim an Alamouti pair \
    from two antennas on one code; estbc-sm-cim two such pairs on two codes.
    Transmit Antennas: a power of two up to 64 for sm-cim; 2 to 8 for the other schemes.
    Receive Antennas: 1 to 16.
    Codes: how many the bits choose from: a power of two, or for estbc-sm-cim any number from 2. \
    At most as many as the family has.
    Modulation: psk or qam, both Gray-labelled.
    Constellation Points: a power of two from 2 to 256 for psk; 16, 64 or 256 for qam.
    Code Family: chirp (LoRa's), zc (Zadoff-Chu), cpm (MSK of an m-sequence), or user for your \
    own.
    Spreading Factor: 5 to 12. A chirp has 2^SF chips.
    Code Length: of a zc code; 0 gives 2^SF.
    Zadoff-Chu Root: coprime to the code length.
    Samples per Chip: of a cpm code, up to 16.
    Codebook: for user: a matrix with one code in each row, all of equal energy.
    Pilot Period: data blocks after each group of pilots. For the stage blocks only: packets have \
    pilots of their own.
    Pilot Repeats: pilot symbols per transmit antenna in a group.

file_format: 1
