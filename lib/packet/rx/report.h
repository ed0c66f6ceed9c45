/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures a decoded packet for its metadata. */
#ifndef SMCIM_PACKET_RX_REPORT_H
#define SMCIM_PACKET_RX_REPORT_H

#include "packet/rx/receiver_state.h"

/* Whether there is interference or motion to measure. Only then is the link's window fitted to the
 * segment. */
bool smcim_report_needs_fit(const smcim_burst_decoder *decoder);

/* Fills in the work space's report, from the segment last decoded. Without `fit`, which only the
 * plain decoder can do without, there is no Doppler or drift, and all above the noise floor counts
 * as interference. */
void smcim_measure_packet(smcim_receiver *receiver, smcim_rx_burst *burst, bool fit);

#endif
