/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures a decoded packet for its metadata. */
#ifndef SMCIM_PACKET_RX_REPORT_H
#define SMCIM_PACKET_RX_REPORT_H

#include "packet/demod/burst_decoder.h"

/* Fills in the report. `noise_floor` is the most that a chip's noise can be, or infinity. Returns
 * whether the link's window has been fitted to the last segment, which is done only if there was
 * something to see: interference or motion. */
bool smcim_report_packet(smcim_burst_decoder *decoder, const smcim_front_end *front_end,
                         float noise_floor, smcim_report *report);

/* Looks for the preamble elsewhere on each antenna that shows next to none of the packet, and
 * writes each antenna's lag in input samples. The preamble must still be in the history, and whole.
 */
void smcim_find_late_antennas(const smcim_burst_decoder *decoder, smcim_search_workspace *search,
                              const smcim_front_end *front_end, const smcim_report *report,
                              float *lags);

#endif
