# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_packet_view
label: QT GUI Packet View
category: '[SM-CIM]/Air'
flags: [python, need_qt_gui]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: smcim_link_0
    hide: part
-   id: counted
    label: Counters Of
    dtype: string
    default: smcim_packet_rx_0
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: in
    domain: message

asserts:
- ${ isinstance(link, smcim.Link) }

templates:
    imports: |-
        from gnuradio import smcim
        from gnuradio.smcim.usrp.view import packet_view
    make: |-
        <% names = context.get('counted')().replace(',', ' ').split() %>\
        packet_view(${link}, [${', '.join('self.' + name for name in names)}])
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows the latest packet's payload, channel matrix, levels and offsets, and the SNR of the last \
    100 packets. It needs no radio.

    Parameters
    Link: the ID of the SM-CIM Link block, for the size of the matrix.
    Counters Of: the IDs of the blocks whose counters it shows, with commas between.
    GUI Hint: its place in the window, as for any QT GUI block: row, column, row span, column \
    span.

    Inputs
    in: the Packet Receiver's PDUs.

file_format: 1
