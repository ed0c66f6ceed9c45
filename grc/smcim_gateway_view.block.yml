# SPDX-License-Identifier: GPL-3.0-or-later
id: smcim_gateway_view
label: QT GUI Gateway View
category: '[SM-CIM]/Air'
flags: [python, need_qt_gui]

parameters:
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: in
    domain: message
-   id: status
    domain: message

templates:
    imports: from gnuradio.smcim.gateway_view import gateway_view
    make: |-
        gateway_view()
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows each channel's noise, packets and load, and a line for each of the latest packets.

    Parameters
    GUI Hint: its place in the window: row, column, row span, column span.

    Inputs
    in: the Gateway's PDUs.
    status: the Gateway's port of that name.

file_format: 1
