/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What runs when. Samples only fill the history. All else is done in jobs, each of which is due at
 * a position in the stream and sees nothing beyond it. They run in the order in which they are due,
 * so the result does not depend on how the stream is cut. A job that the budget refuses waits for
 * the next tick, and while any waits, jobs run in the order of their priority. */
#ifndef SMCIM_PACKET_RX_SCHEDULER_H
#define SMCIM_PACKET_RX_SCHEDULER_H

#include "packet/rx/receiver_state.h"

/* Between two ticks: of the noise floor, and of a lone receiver's budget. A gateway's budget has
 * ticks of its own. */
enum { SMCIM_TICK_CHIPS = 2048, SMCIM_TICK_SAMPLES = SMCIM_SAMPLES_PER_CHIP * SMCIM_TICK_CHIPS };

/* Runs every job that is due by the newest sample; during a flush, every job. */
void smcim_run_jobs(smcim_receiver *receiver);

#endif
