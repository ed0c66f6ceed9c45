/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Interference rejection for the preamble search, which knows nothing of the signal yet: narrowband
 * excision, then spatial whitening, y > R^(-1/2) y. Whitening brings a directional interferer down
 * to the noise. It does the same to a strong packet, which then still has an SNR of 0 dB.
 *
 * It holds no state and leaves the history as it is, so a span can be cleaned again once a packet
 * has been subtracted. A span that looks like white noise costs only the test. */
#ifndef SMCIM_PACKET_FRONT_END_REJECTION_H
#define SMCIM_PACKET_FRONT_END_REJECTION_H

#include "dsp/covariance.h"
#include "packet/format/modem_base.h"
#include "packet/front_end/excisor.h"

typedef struct {
    bool nulling;
    bool excision;
    int symbol; /* samples in a chirp */
    smcim_excisor excisor;
    smcim_history clean;     /* the span last cleaned */
    smcim_matrix covariance; /* that it was whitened by; of size 0 if it was not */
} smcim_rejection;

/* `longest` is the most samples in a span. Clear its excisor even after a failure. */
smcim_status smcim_rejection_init(smcim_rejection *rejection, smcim_modem_base *base,
                                  int64_t longest);

typedef enum {
    /* By one covariance, which keeps the channel the same throughout the span. */
    SMCIM_WHITEN,
    /* The same, for the running search. Excision takes twice the work of its matched filter, so an
     * interferer that is no spur is only nulled where there are antennas to spare. */
    SMCIM_WHITEN_QUICKLY,
    /* By one for each piece: an interferer that fades fills fewer directions in a shorter time. */
    SMCIM_WHITEN_PIECEWISE,
    /* Removes the strongest direction outright: chirps like ours despread to a peak even from the
     * noise's level. */
    SMCIM_PROJECT,
} smcim_nulling;

/* Returns where to read the span: `history` itself if there is nothing to reject. */
const smcim_history *smcim_reject(smcim_rejection *rejection, const smcim_history *history,
                                  int64_t position, int count, smcim_nulling how);

/* The same with excision alone, and without a test. Sets `*removed` as smcim_excise does. */
const smcim_history *smcim_reject_narrowband(smcim_rejection *rejection,
                                             const smcim_history *history, int64_t position,
                                             int count, float *removed);

/* Whether excision is on, and has anything to do between two positions. */
bool smcim_span_is_narrowband(smcim_rejection *rejection, const smcim_history *history,
                              int64_t first, int64_t end);

/* Whether the antennas are more alike, over `count` samples, than independent noise ever is. */
bool smcim_is_directional(const smcim_matrix *covariance, int count);

/* Whether the samples are more like those a few chips later than noise or a chirp is. */
bool smcim_is_narrowband(const smcim_complex *const *rows, const smcim_matrix *covariance,
                         int count, int samples_per_chip);

#endif
