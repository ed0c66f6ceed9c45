/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/codec.h"

/* PRBS-15, x^15 + x^14 + 1, from a state that does not begin with a long run. */
static void fill_whitening(uint8_t *bits, size_t count)
{
    unsigned state = 0x4a80;
    for (size_t i = 0; i < count; i++) {
        bits[i] = ((state >> 14) ^ (state >> 13)) & 1;
        state = state << 1 | bits[i];
    }
}

smcim_status smcim_codec_init(smcim_codec *codec, smcim_arena *arena, const smcim_link *link)
{
    const size_t blocks = smcim_most_segment_blocks(link);
    const size_t bits = blocks * link->info.bits_per_block;
    *codec = (smcim_codec){
        .bits_per_block = link->info.bits_per_block,
        .positions = smcim_arena_take(arena, bits, sizeof(int)),
        .order = smcim_arena_take(arena, blocks, sizeof(int)),
        .whitening = smcim_arena_take(arena, bits, 1),
        .coded = smcim_arena_take(arena, bits, 1),
        .llrs = smcim_arena_take(arena, bits, sizeof(float)),
        .decoder = smcim_arena_take(arena, 1, sizeof(smcim_fec_decoder)),
    };
    SMCIM_TRY(smcim_arena_status(arena));
    fill_whitening(codec->whitening, bits);
    return SMCIM_OK;
}

/* Coded bits are dealt like cards, one to each block in every round, so that neighbours do not
 * share a block. The order of the blocks is shuffled for each round. */
static void plan_interleaver(smcim_codec *codec, int blocks)
{
    if (codec->blocks == blocks) {
        return;
    }
    codec->blocks = blocks;
    uint32_t random = 1;
    for (int round = 0; round < codec->bits_per_block; round++) {
        for (int i = 0; i < blocks; i++) {
            random = random * 1664525U + 1013904223U;
            const int other = (int)(((uint64_t)random * (unsigned)(i + 1)) >> 32);
            codec->order[i] = codec->order[other];
            codec->order[other] = i;
        }
        for (int i = 0; i < blocks; i++) {
            const int block = codec->order[i];
            codec->positions[round * blocks + i] =
                block * codec->bits_per_block + (round + block) % codec->bits_per_block;
        }
    }
}

void smcim_encode_segment(smcim_codec *codec, const smcim_segment *segment,
                          const smcim_message *message, uint8_t *air)
{
    uint8_t bits[SMCIM_FEC_MAX_BITS];
    smcim_segment_to_bits(segment, message, bits);
    smcim_fec_encode(segment->fec, bits, codec->coded);
    plan_interleaver(codec, segment->blocks);
    for (int i = 0; i < segment->fec.length; i++) {
        const int position = codec->positions[i];
        air[position] = codec->coded[i] ^ codec->whitening[position];
    }
}

static float whiten(const smcim_codec *codec, int position, float llr)
{
    return llr * (float)(1 - 2 * codec->whitening[position]);
}

bool smcim_decode_segment(smcim_codec *codec, const smcim_segment *segment, float *llrs,
                          smcim_message *message)
{
    plan_interleaver(codec, segment->blocks);
    for (int i = 0; i < segment->fec.length; i++) {
        codec->llrs[i] = whiten(codec, codec->positions[i], llrs[codec->positions[i]]);
    }
    smcim_fec_decode(codec->decoder, segment->fec, codec->llrs, codec->decoded);
    for (int i = 0; i < segment->fec.length; i++) {
        llrs[codec->positions[i]] = whiten(codec, codec->positions[i], codec->llrs[i]);
    }
    return smcim_segment_from_bits(segment, codec->decoded, message);
}
