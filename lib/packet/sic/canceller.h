/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Data-aided estimation of a decoded burst, and its subtraction from the history: one stage of
 * successive interference cancellation (SIC). Every block is a pilot now, so the channel smoother
 * gives the mean and the slope of each path in each interval; short echoes get a tap of their own.
 * Once the sender's shape is known too, a replica of each interval is subtracted. */
#ifndef SMCIM_PACKET_SIC_CANCELLER_H
#define SMCIM_PACKET_SIC_CANCELLER_H

#include "packet/demod/burst_decoder.h"

/* Leaves the work space's window fitted to a decoded segment. */
smcim_window *smcim_fit_segment(smcim_burst_decoder *decoder, int index);

/* Subtracts the next decoded segment, but for what the one after it needs. With `fitted`, the
 * window is already fitted to it. Returns false if it had left the history. */
bool smcim_cancel(smcim_burst_decoder *decoder, smcim_history *history, bool fitted);

#endif
