/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/burst_decoder.h"

#include <math.h>
#include <string.h>

/* A header is taken for another network's if so little of the LLRs' weight speaks against the
 * codeword that was found. Noise leaves three times this or more. */
static const float FOREIGN_DISAGREEMENT = 0.015F;

static void begin_segment(smcim_burst_decoder *self, int index)
{
    self->index = index;
    if (!smcim_is_complete(self)) {
        self->segment = smcim_get_segment(self->work->base.link, self->header, index);
    }
}

void smcim_use_hypothesis(smcim_burst_decoder *decoder, int hypothesis)
{
    const smcim_offsets *offsets = &decoder->hypotheses[hypothesis].offsets;
    smcim_link_workspace *work = decoder->search->links[decoder->hypotheses[hypothesis].kind];
    decoder->hypothesis = hypothesis;
    decoder->work = work;
    decoder->offsets = *offsets;
    decoder->acquired = offsets->timing;
    decoder->first_block = decoder->cancelled = decoder->doppler = 0;
    decoder->power = decoder->snr = decoder->rise = 0;
    decoder->mean_noise = 1;
    decoder->guessed = decoder->foreign = decoder->disturbed = decoder->robust = false;
    decoder->combining = (smcim_combining){.step_gain = 1};
    memcpy(decoder->networks, work->aliases, sizeof decoder->networks);
    smcim_write_network(&decoder->message, work->base.config.network_id);
    begin_segment(decoder, 0);
}

int smcim_first_block(const smcim_burst_decoder *decoder, int index)
{
    return smcim_blocks_before(decoder->work->base.link, decoder->header, index);
}

int64_t smcim_segment_end(const smcim_burst_decoder *decoder)
{
    return smcim_burst_end(&decoder->work->base, &decoder->offsets,
                           decoder->first_block + decoder->segment.blocks);
}

int64_t smcim_known_end(const smcim_burst_decoder *decoder)
{
    const int segments = decoder->index == 0 ? 1 : smcim_segment_count(decoder->header);
    return smcim_burst_end(&decoder->work->base, &decoder->offsets,
                           smcim_first_block(decoder, segments));
}

/* Before the FEC decoder has run, `llrs` held `given`. */
static bool is_clearly_a_codeword(const float *given, const float *llrs, int count)
{
    float weight = 0;
    float against = 0;
    for (int i = 0; i < count; i++) {
        weight += fabsf(given[i]);
        against += (given[i] > 0) != (given[i] + llrs[i] > 0) ? fabsf(given[i]) : 0;
    }
    /* Bits that the demapper knew nothing of agree with any codeword. */
    int sure = 0;
    for (int i = 0; i < count; i++) {
        sure += fabsf(given[i]) * (float)count > 0.15F * weight &&
                (given[i] > 0) == (given[i] + llrs[i] > 0);
    }
    return weight > (float)count && against < FOREIGN_DISAGREEMENT * weight &&
           10 * sure > 8 * count;
}

/* Another network's packet is decoded too, to be subtracted. Its header's check leaves 16 ids, of
 * which the first payload segment's check picks one. */
static bool check_header(smcim_burst_decoder *self, bool first_pass)
{
    enum { MOST_BITS = 256 };
    smcim_link_workspace *work = self->work;
    const int count = self->segment.fec.length < MOST_BITS ? self->segment.fec.length : MOST_BITS;
    float given[MOST_BITS];
    memcpy(given, work->llrs, count * sizeof *given);
    const bool ours =
        smcim_decode_segment(&work->codec, &self->segment, work->llrs, &self->message);
    if (!smcim_read_header(&self->message, &self->header)) {
        return false;
    }
    if (!ours && first_pass && is_clearly_a_codeword(given, work->llrs, count)) {
        self->foreign = true;
        smcim_networks_that_fit(work->codec.decoded, self->networks);
        smcim_write_network(&self->message, self->networks[0]);
    }
    return ours || self->foreign;
}

static bool fits_another_network(smcim_burst_decoder *self)
{
    uint8_t expected[2];
    memcpy(expected, self->message.network, sizeof expected);
    for (int i = 0; i < SMCIM_NETWORKS_PER_CHECK; i++) {
        smcim_write_network(&self->message, self->networks[i]);
        if (smcim_check_holds(&self->segment, self->work->codec.decoded, &self->message)) {
            return self->foreign = true;
        }
    }
    memcpy(self->message.network, expected, sizeof expected);
    return false;
}

bool smcim_check_segment(smcim_burst_decoder *decoder, bool first_pass)
{
    smcim_link_workspace *work = decoder->work;
    smcim_count_work(SMCIM_WORK_CODED_BIT, decoder->segment.fec.length);
    if (decoder->index == 0) {
        return check_header(decoder, first_pass);
    }
    return smcim_decode_segment(&work->codec, &decoder->segment, work->llrs, &decoder->message) ||
           (decoder->index == 1 && !decoder->guessed && fits_another_network(decoder));
}

void smcim_finish_segment(smcim_burst_decoder *decoder)
{
    decoder->settled[decoder->index] = decoder->offsets;
    decoder->first_block += decoder->segment.blocks;
    begin_segment(decoder, decoder->index + 1);
}

smcim_segment smcim_reencode(smcim_burst_decoder *decoder, int index)
{
    smcim_link_workspace *work = decoder->work;
    const smcim_segment segment = smcim_get_segment(work->base.link, decoder->header, index);
    smcim_encode_segment(&work->codec, &segment, &decoder->message, work->air);
    return segment;
}
