/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/rejector.h>

#include "packet/front_end/front_end.h"
#include "packet/front_end/rejection.h"

#include <math.h>

enum { SPAN_SYMBOLS = 4 };

struct smcim_rejector {
    smcim_modem_base base;
    smcim_front_end front_end;
    smcim_rejection rejection;
    int span;                    /* samples that are cleaned at a time */
    const smcim_history *source; /* holds the span that is being written out, */
    int64_t written;             /* up to here, */
    int64_t cleaned;             /* and ends here */
};

static smcim_status build(smcim_rejector *self)
{
    self->span = SPAN_SYMBOLS * SMCIM_SAMPLES_PER_CHIP * self->base.preamble.length;
    SMCIM_TRY(smcim_rejection_init(&self->rejection, &self->base, self->span));
    return smcim_front_end_init(&self->front_end, &self->base.arena, &self->base,
                                self->span + self->rejection.excisor.size);
}

smcim_status smcim_rejector_create(const smcim_link *link, const smcim_modem_config *config,
                                   smcim_rejector **rejector)
{
    SMCIM_REQUIRE(rejector);
    smcim_modem_base *base = NULL;
    smcim_status status = smcim_modem_base_create(link, config, sizeof **rejector, &base);
    *rejector = (smcim_rejector *)base;
    if (status != SMCIM_OK || (status = build(*rejector)) != SMCIM_OK) {
        smcim_rejector_destroy(*rejector);
        *rejector = NULL;
    }
    return status;
}

void smcim_rejector_destroy(smcim_rejector *rejector)
{
    if (rejector) {
        smcim_excisor_clear(&rejector->rejection.excisor);
        smcim_modem_base_destroy(&rejector->base);
    }
}

/* Whitening leaves a power of 1. The smallest eigenvalue is the noise's own. */
static void restore_level(smcim_rejector *self)
{
    smcim_matrix *covariance = &self->rejection.covariance;
    smcim_matrix beams;
    float powers[SMCIM_MAX_NR];
    float noise = INFINITY;
    if (covariance->size > 0) {
        smcim_eigenbeams(covariance, 1 / (float)self->span, &beams, powers);
    }
    for (int r = 0; r < covariance->size; r++) {
        noise = fminf(noise, powers[r]);
    }
    for (int r = 0; r < covariance->size; r++) {
        for (int n = 0; n < self->span; n++) {
            self->rejection.clean.rows[r][n] *= sqrtf(noise);
        }
    }
}

size_t smcim_rejector_process(smcim_rejector *rejector, const smcim_complex *const *inputs,
                              size_t count, size_t *taken, smcim_complex *const *outputs,
                              size_t capacity)
{
    smcim_front_end *front_end = &rejector->front_end;
    size_t made = 0;
    for (*taken = 0; made < capacity;) {
        const int64_t due = rejector->cleaned + rejector->span +
                            smcim_excisor_lookahead(&rejector->rejection.excisor);
        if (rejector->written < rejector->cleaned) {
            const size_t run =
                smcim_smaller(rejector->cleaned - rejector->written, capacity - made);
            smcim_complex *rows[SMCIM_MAX_NR];
            for (int r = 0; r < front_end->history.nr; r++) {
                rows[r] = outputs[r] + made;
            }
            smcim_history_copy(rejector->source, rejector->written, run, rows);
            rejector->written += (int64_t)run;
            made += run;
        } else if (due <= front_end->end) {
            smcim_front_end_advance(front_end, due);
            rejector->source = smcim_reject(&rejector->rejection, &front_end->history,
                                            rejector->cleaned, rejector->span, SMCIM_WHITEN);
            restore_level(rejector);
            rejector->cleaned += rejector->span;
        } else if (*taken < count) {
            *taken += smcim_front_end_push(front_end, inputs, *taken, count - *taken);
        } else {
            break;
        }
    }
    return made;
}

void smcim_rejector_reset(smcim_rejector *rejector)
{
    smcim_front_end_restart(&rejector->front_end);
    rejector->written = rejector->cleaned = 0;
}
