/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/list_decoder.h"

#include <math.h>
#include <string.h>

static const float FORCED = 1e4F; /* an LLR that no other can outweigh */

static bool decode(smcim_burst_decoder *self, const float *given, int forced_bit, float value)
{
    smcim_link_workspace *work = self->work;
    memcpy(work->llrs, given, self->segment.fec.length * sizeof(float));
    work->llrs[forced_bit] = value;
    smcim_count_work(SMCIM_WORK_CODED_BIT, self->segment.fec.length);
    return smcim_decode_segment(&work->codec, &self->segment, work->llrs, &self->message);
}

bool smcim_decode_list(smcim_burst_decoder *decoder, const float *given)
{
    smcim_link_workspace *work = decoder->work;
    const smcim_fec_shape shape = decoder->segment.fec;
    float *beliefs = work->priors;
    uint8_t word[SMCIM_FEC_MAX_BITS];
    uint8_t events[SMCIM_LIST_EVENTS][SMCIM_FEC_MAX_BITS];
    decode(decoder, given, 0, given[0]);
    memcpy(word, work->codec.decoded, shape.bits);
    for (int i = 0; i < shape.length; i++) {
        beliefs[i] = given[i] + work->llrs[i];
    }
    for (int event = 0; event < SMCIM_LIST_EVENTS; event++) {
        int weakest = 0;
        for (int i = 1; i < shape.length; i++) {
            weakest = fabsf(beliefs[i]) < fabsf(beliefs[weakest]) ? i : weakest;
        }
        if (decode(decoder, given, weakest, -copysignf(FORCED, beliefs[weakest]))) {
            return true;
        }
        for (int i = 0; i < shape.bits; i++) {
            events[event][i] = word[i] ^ work->codec.decoded[i];
        }
        /* The bits that changed with it would only give the same event again. */
        for (int i = 0; i < shape.length; i++) {
            if (i == weakest || (given[i] + work->llrs[i] > 0) != (beliefs[i] > 0)) {
                beliefs[i] = copysignf(FORCED, beliefs[i]);
            }
        }
    }
    for (unsigned n = 1; n < 1U << SMCIM_LIST_EVENTS; n++) {
        const uint8_t *event = events[__builtin_ctz(n)]; /* in Gray code order */
        for (int i = 0; i < shape.bits; i++) {
            word[i] ^= event[i];
        }
        if (smcim_segment_from_bits(&decoder->segment, word, &decoder->message)) {
            return true;
        }
    }
    return false;
}
