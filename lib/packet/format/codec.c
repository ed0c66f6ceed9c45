/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/codec.h"

smcim_status smcim_codec_init(smcim_codec *codec, smcim_arena *arena, const smcim_link *link)
{
    const size_t blocks = smcim_most_segment_blocks(link);
    const size_t bits = blocks * link->info.bits_per_block;
    *codec = (smcim_codec){
        .bits_per_block = link->info.bits_per_block,
        .positions = smcim_arena_take(arena, bits, sizeof(int)),
        .order = smcim_arena_take(arena, blocks, sizeof(uint16_t)),
        .whitening = smcim_arena_take(arena, bits / 8 + 1, 1),
        .encoded = smcim_arena_take(arena, bits / 8 + 1, 1),
        .llrs = smcim_arena_take(arena, bits, sizeof(float)),
        .decoder = smcim_arena_take(arena, 1, sizeof(smcim_fec_decoder)),
    };
    SMCIM_TRY(smcim_arena_status(arena));
    smcim_fill_whitening(codec->whitening, (int)bits);
    return SMCIM_OK;
}

static void plan_interleaver(smcim_codec *codec, int blocks)
{
    if (codec->blocks == blocks) {
        return;
    }
    codec->blocks = blocks;
    smcim_interleaver interleaver;
    smcim_interleaver_start(&interleaver, blocks, codec->bits_per_block, codec->order);
    for (int round = 0; round < codec->bits_per_block; round++) {
        smcim_interleaver_shuffle(&interleaver);
        for (int i = 0; i < blocks; i++) {
            codec->positions[round * blocks + i] = (int)smcim_interleaver_position(&interleaver, i);
        }
    }
}

void smcim_encode_segment(smcim_codec *codec, const smcim_segment *segment,
                          const smcim_message *message, uint8_t *air)
{
    const uint8_t *bytes = (const uint8_t *)message;
    smcim_segment_encoder encoder;
    smcim_segment_encoder_start(&encoder, segment, bytes + segment->start,
                                smcim_crc32(bytes, segment->start + segment->bytes), codec->order,
                                codec->encoded);
    smcim_segment_encoder_run(&encoder, segment->fec.length);
    for (int i = 0; i < segment->fec.length; i++) {
        air[i] = (uint8_t)smcim_air_bit(codec->encoded, i);
    }
}

static float whiten(const smcim_codec *codec, int position, float llr)
{
    return llr * (float)(1 - 2 * (int)smcim_air_bit(codec->whitening, position));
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
