/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds antennas whose stream a driver hands over late. */
#ifndef SMCIM_PACKET_RX_LATE_ANTENNAS_H
#define SMCIM_PACKET_RX_LATE_ANTENNAS_H

#include "packet/demod/burst_decoder.h"

/* Looks for the preamble elsewhere on each antenna that shows next to none of the packet, and
 * writes each antenna's lag in input samples. The preamble must still be in the history, and whole.
 */
void smcim_find_late_antennas(const smcim_burst_decoder *decoder, smcim_search_workspace *search,
                              const smcim_front_end *front_end, const smcim_report *report,
                              float *lags);

#endif
