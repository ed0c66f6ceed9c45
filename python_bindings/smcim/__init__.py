# SPDX-License-Identifier: GPL-3.0-or-later
"""A multi-antenna LPWAN radio: SM-CIM, STBC-SM-CIM and ESTBC-SM-CIM."""
from . import _emulator
from ._crowd import Crowd, crowd_source
from ._frames import Frame, FrameReceiver, Framer
from ._gateway import ChannelStatus, Gateway, GatewayReceiver, gateway_rx
from ._modem import Modem, Packet, Receiver
from ._native import (MAX_PAYLOAD, Channel, Link, __version__, block, burst_timer, channel_plan,
                      csi_estimator, despreader, frame_sync, framer, interference_rejector,
                      lc_detector, mapper, mimo_channel, ml_detector, packet_rx, packet_tx,
                      pilot_inserter, spreader)

_emulator.register()

__all__ = [
    "MAX_PAYLOAD", "Channel", "ChannelStatus", "Crowd", "Frame", "FrameReceiver", "Framer",
    "Gateway", "GatewayReceiver", "Link", "Modem", "Packet", "Receiver", "__version__", "block",
    "burst_timer", "channel_plan", "crowd_source", "csi_estimator", "despreader", "frame_sync",
    "framer", "gateway_rx", "interference_rejector", "lc_detector", "mapper", "mimo_channel",
    "ml_detector", "packet_rx", "packet_tx", "pilot_inserter", "spreader",
]
