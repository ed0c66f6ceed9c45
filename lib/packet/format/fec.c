/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/fec.h"

#include "core/simd.h"

#include <string.h>

static const float IMPOSSIBLE = -1e20F;

/* The sent bits are shared evenly among the steps; a step sends its outputs in turn. */
static int first_of_step(smcim_fec_shape shape, int step)
{
    return step * shape.length / smcim_fec_steps(shape);
}

/* Lane s holds the branch from state s with input 0. Every generator taps the newest input, so
 * with input 1 all outputs flip, and the metric changes its sign. */
typedef struct {
    smcim_lanes signs[SMCIM_FEC_OUTPUTS]; /* +1 where the output is 1, else -1 */
} trellis;

SMCIM_KERNEL void branch_metrics(const trellis *code, const float *inputs, smcim_lanes *metrics)
{
    *metrics = 0.5F * (inputs[0] * code->signs[0] + inputs[1] * code->signs[1] +
                       inputs[2] * code->signs[2]);
}

/* Keeps the best of two sets of paths, relative to state 0, which is always possible. */
SMCIM_KERNEL void survive(smcim_lanes *paths, const smcim_lanes *rivals)
{
    smcim_raise_lanes((float *)paths, (const float *)rivals);
    *paths -= (*paths)[0];
}

SMCIM_KERNEL void run_forward(smcim_fec_decoder *decoder, const trellis *code, int steps)
{
    smcim_lanes paths = (smcim_lanes){0} + IMPOSSIBLE;
    paths[0] = 0;
    for (int step = 0; step < steps; step++) {
        smcim_lanes metrics;
        branch_metrics(code, decoder->inputs[step], &metrics);
        *(smcim_lanes *)decoder->forward[step] = paths;
        const smcim_lanes zero = paths + metrics;
        const smcim_lanes one = paths - metrics;
        const smcim_lanes from_high = SMCIM_SHUFFLE(zero, one, 4, 12, 5, 13, 6, 14, 7, 15);
        paths = SMCIM_SHUFFLE(zero, one, 0, 8, 1, 9, 2, 10, 3, 11);
        survive(&paths, &from_high);
    }
}

/* The best path whose output is 1, less the best whose output is 0. */
SMCIM_KERNEL float output_llr(const smcim_lanes *signs, const smcim_lanes *zero,
                              const smcim_lanes *one)
{
    float set[SMCIM_LANES];
    float clear[SMCIM_LANES];
#pragma omp simd
    for (int s = 0; s < SMCIM_LANES; s++) {
        set[s] = (*signs)[s] > 0 ? (*zero)[s] : (*one)[s];
        clear[s] = (*signs)[s] > 0 ? (*one)[s] : (*zero)[s];
    }
    return smcim_max_of(set, SMCIM_LANES) - smcim_max_of(clear, SMCIM_LANES);
}

SMCIM_KERNEL void decode(smcim_fec_decoder *decoder, smcim_fec_shape shape, float *llrs,
                         uint8_t *message)
{
    trellis code;
    for (int i = 0; i < SMCIM_FEC_OUTPUTS * SMCIM_FEC_STATES; i++) {
        const int output = i / SMCIM_FEC_STATES;
        const unsigned state = i % SMCIM_FEC_STATES;
        code.signs[output][state] = smcim_fec_outputs(2 * state) >> output & 1 ? 1 : -1;
    }
    run_forward(decoder, &code, smcim_fec_steps(shape));

    smcim_lanes paths = (smcim_lanes){0} + IMPOSSIBLE;
    paths[0] = 0;
    for (int step = smcim_fec_steps(shape) - 1, end = shape.length; step >= 0; step--) {
        smcim_lanes metrics;
        branch_metrics(&code, decoder->inputs[step], &metrics);
        const smcim_lanes on_one = SMCIM_SHUFFLE(paths, paths, 1, 3, 5, 7, 1, 3, 5, 7) - metrics;
        paths = SMCIM_SHUFFLE(paths, paths, 0, 2, 4, 6, 0, 2, 4, 6) + metrics;
        const smcim_lanes zero = *(smcim_lanes *)decoder->forward[step] + paths;
        const smcim_lanes one = *(smcim_lanes *)decoder->forward[step] + on_one;
        survive(&paths, &on_one);
        if (step < shape.bits) {
            message[step] = smcim_max_of((const float *)&one, SMCIM_LANES) >
                            smcim_max_of((const float *)&zero, SMCIM_LANES);
        }
        const int first = first_of_step(shape, step);
        for (int i = first; i < end; i++) {
            const smcim_lanes *signs = &code.signs[(i - first) % SMCIM_FEC_OUTPUTS];
            llrs[i] = output_llr(signs, &zero, &one) - llrs[i];
        }
        end = first;
    }
}

SMCIM_FAST void decode_fast(smcim_fec_decoder *decoder, smcim_fec_shape shape, float *llrs,
                            uint8_t *message)
{
    decode(decoder, shape, llrs, message);
}

void smcim_fec_decode(smcim_fec_decoder *decoder, smcim_fec_shape shape, float *llrs,
                      uint8_t *message)
{
    _Static_assert((int)SMCIM_FEC_STATES == (int)SMCIM_LANES, "one state to a lane");
    memset(decoder->inputs, 0, smcim_fec_steps(shape) * sizeof decoder->inputs[0]);
    for (int step = 0, first = 0; step < smcim_fec_steps(shape); step++) {
        float *inputs = decoder->inputs[step];
        const int end = first_of_step(shape, step + 1);
        for (int i = first; i < end; i++) {
            inputs[(i - first) % SMCIM_FEC_OUTPUTS] += llrs[i];
        }
        if (!shape.coded) {
            const float sum = inputs[0] + inputs[1] + inputs[2];
            message[step] = sum > 0;
            for (int i = first; i < end; i++) {
                llrs[i] = sum - llrs[i];
            }
        }
        first = end;
    }
    if (shape.coded) {
        SMCIM_RUN(decode, decoder, shape, llrs, message);
    }
}
