/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a receiver, and the jobs that receiver.c gives out. Times are positions in the
 * history. */
#ifndef SMCIM_PACKET_RX_RECEIVER_STATE_H
#define SMCIM_PACKET_RX_RECEIVER_STATE_H

#include "packet/rx/deliveries.h"

#include <smcim/receiver.h>

/* One preamble search's state on this channel. */
typedef struct {
    smcim_preamble_detector detector; /* on the newest samples */
    /* Where packets have been subtracted since it passed: preambles whose middle begins in
     * [rescan_from, rescan_to) get a second look at `rescan_due`, or INT64_MAX if there is none. */
    int64_t rescan_from;
    int64_t rescan_to;
    int64_t rescan_due;
} smcim_search_state;

struct smcim_receiver {
    smcim_front_end front_end;
    smcim_search_state searches[SMCIM_MOST_SEARCHES];
    smcim_burst_pool pool;
    smcim_deliveries deliveries;
    smcim_workspace *workspace;
    bool borrowed; /* the work space is a sibling's */
    const smcim_modem_config *config;
    int64_t next_due;  /* no job is due before this */
    int64_t credit;    /* for second tries; see smcim_may_work */
    int64_t credited;  /* the horizon up to which it has been earned */
    float noise_floor; /* the least power of a sample lately */
    bool revealed;     /* the truth was given, so nothing is searched for */
    smcim_packet_handler handler;
    void *context; /* for the handler */
    smcim_receiver_counters counters;
    smcim_arena arena;
};

/* search.c */
void smcim_scan(smcim_receiver *receiver, int search);
void smcim_rescan(smcim_receiver *receiver, int search);

/* Asks for a second look at [begin, end), from which a packet of this in-band SNR was subtracted.
 */
void smcim_request_rescans(smcim_receiver *receiver, int64_t begin, int64_t end, float snr);

/* Acquires a burst's candidate anew after a subtraction. True if the burst has then started again.
 */
bool smcim_reacquire(smcim_receiver *receiver, smcim_rx_burst *burst);

/* Takes a burst from the pool, and starts it on its first hypothesis. NULL if there is no room. */
smcim_rx_burst *smcim_begin_burst(smcim_receiver *receiver, int search,
                                  const smcim_candidate *candidate,
                                  const smcim_hypothesis *hypotheses, int count);

/* decoding.c */
void smcim_try_burst(smcim_receiver *receiver, smcim_rx_burst *burst);
void smcim_follow_headerless(smcim_receiver *receiver, smcim_rx_burst *burst);
void smcim_use_hypothesis(smcim_receiver *receiver, smcim_rx_burst *burst, int hypothesis);

/* Counts a burst's fate, unless it was decoded, and gives it back to the pool. */
void smcim_drop_burst(smcim_receiver *receiver, smcim_rx_burst *burst);

/* sic_policy.c */

/* Whether a burst is so long that, by its end, what lies under its start would have left the
 * history. */
bool smcim_is_subtracted_in_parts(const smcim_receiver *receiver, const smcim_rx_burst *burst);

/* Subtracts a packet as far as it has just been decoded, if that can help another. `fitted` is as
 * for smcim_cancel. */
void smcim_cancel_if_useful(smcim_receiver *receiver, smcim_rx_burst *burst, bool fitted);

/* Notes which bursts overlap this one, and subtracts those that are decoded. */
void smcim_cancel_overlapping(smcim_receiver *receiver, smcim_rx_burst *burst);

/* budget.c */
void smcim_budget_restart(smcim_receiver *receiver);

/* Whether there is credit left for a second try, a subtraction or a second look. */
bool smcim_may_work(smcim_receiver *receiver);

/* Takes the cost of handling `symbols` symbol intervals of `chips` each. */
void smcim_charge(smcim_receiver *receiver, int64_t symbols, int chips);

/* The same for what a link's window has done since this was last called. */
void smcim_charge_window(smcim_receiver *receiver, smcim_window *window);

#endif
