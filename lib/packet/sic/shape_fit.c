/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/shape_fit.h"

#include "dsp/kernels.h"
#include "packet/tx/constant_envelope.h"

enum {
    PROBES = 12,       /* intervals at the most: enough to meet several changes of antenna */
    FEWEST_CHIPS = 96, /* before a verdict, as the neighbours' tails disturb a short interval */
};

/* A log-likelihood ratio that settles it. The wrong shape wins by so much in 2% of tests at the
 * worst, and only where the burst is too weak for its residue to matter. */
static const float CLEAR = 4;

/* No beam is taken to be cleaner than this share of the burst's power. The intervals next to a
 * probe reach into it, through other paths, and the combiner has not seen that. */
static const float LEAKAGE = 0.03F;

typedef struct {
    smcim_complex correlation; /* <y, b> */
    float energy;              /* <b, b> */
} match;

static float likelihood(match found)
{
    return smcim_power(found.correlation) / found.energy;
}

/* Adds one interval. The golden ratio spreads any number of probes evenly over the window. */
static void add_probe(smcim_link_workspace *work, const smcim_history *history, int probe,
                      smcim_shape shape, match *sum)
{
    enum { PIECE = 64 }; /* fits the shaper's rows, which are free once the replica is built */
    smcim_window *window = &work->window;
    const int step = (int)(fmod(0.5 + 0.618034 * probe, 1) * window->count);
    smcim_smoother_predict(&window->smoother, step, window->prediction);
    const smcim_prediction *prediction = window->prediction;
    const smcim_replica replica = {
        .step = step, .shape = shape, .paths = prediction->paths[0][SMCIM_MEAN], .scale = 1};
    const smcim_span span = smcim_rebuild(work, &replica);

    const smcim_beams *beams = &window->steps[step].beams[0];
    const int nr = history->nr;
    const float chips = (float)smcim_step_length(window, step);
    const float leakage = LEAKAGE * (float)nr * window->smoother.power;
    smcim_count_work(SMCIM_WORK_BEAM, 2.0 * nr * nr * (double)span.count);
    for (size_t done = 0; done < span.count; done += PIECE) {
        const int piece = (int)smcim_smaller(PIECE, span.count - done);
        const smcim_complex *heard[SMCIM_MAX_NR];
        smcim_history_read(history, span.first + (int64_t)done, piece, work->shaper.rows, heard);
        for (int beam = 0; beam < nr; beam++) {
            const float noise = chips * beams->sigmas[beam] * beams->sigmas[beam] + leakage;
            const float whitening = beams->gain / sqrtf(SMCIM_SAMPLES_PER_CHIP * noise);
            smcim_complex y[PIECE] = {0};
            smcim_complex b[PIECE] = {0};
            for (int r = 0; r < nr; r++) {
                const smcim_complex weight = whitening * beams->weights[beam * nr + r];
                smcim_add_scaled(y, heard[r], weight, piece);
                smcim_add_scaled(b, work->rebuilt[r] + done, weight, piece);
            }
            sum->correlation += smcim_correlate(y, b, piece);
            sum->energy += smcim_energy(b, piece);
        }
    }
}

smcim_shape_fit smcim_fit_shape(smcim_link_workspace *work, const smcim_history *history)
{
    const smcim_link *link = work->base.link;
    const smcim_shape_fit pulse_fit = {SMCIM_RRC, 1};
    if (!smcim_may_be_constant(link)) {
        return pulse_fit;
    }
    match pulse = {0};
    match dipped = {0};
    for (int probe = 0; probe < PROBES; probe++) {
        add_probe(work, history, probe, SMCIM_RRC, &pulse);
        add_probe(work, history, probe, SMCIM_CONSTANT, &dipped);
        if ((probe + 1) * link->info.length >= FEWEST_CHIPS &&
            likelihood(pulse) > likelihood(dipped) + CLEAR) {
            return pulse_fit;
        }
    }
    match abrupt = {0};
    for (int probe = 0; link->config.nt > 1 && probe < PROBES; probe++) {
        add_probe(work, history, probe, SMCIM_CONSTANT_ABRUPT, &abrupt);
    }
    const bool is_abrupt = abrupt.energy > 0 && likelihood(abrupt) > likelihood(dipped);
    const match best = is_abrupt ? abrupt : dipped;
    /* The noise in the two gains is nearly the same, so it leaves their ratio. That is within 10%
     * of 1 at any SF; far from it, the paths are wrong. */
    const smcim_complex scale = best.correlation / pulse.correlation * (pulse.energy / best.energy);
    if (!(likelihood(best) > likelihood(pulse) + CLEAR && cabsf(scale - 1) < 0.25F)) {
        return pulse_fit;
    }
    return (smcim_shape_fit){is_abrupt ? SMCIM_CONSTANT_ABRUPT : SMCIM_CONSTANT, scale};
}
