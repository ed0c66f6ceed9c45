/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whatever a header says, the segments that it announces fit the receiver's memory. */
#include "input.h"
#include "packet/format/codec.h"

#include <string.h>

static void check_layout(const smcim_link *link, smcim_header header)
{
    int end = offsetof(smcim_message, header);
    for (int i = 0; i < smcim_segment_count(header); i++) {
        const smcim_segment segment = smcim_get_segment(link, header, i);
        REQUIRE(segment.start == end);
        REQUIRE(segment.blocks > 0 && segment.blocks <= smcim_most_segment_blocks(link));
        REQUIRE(segment.fec.bits <= SMCIM_FEC_MAX_BITS);
        REQUIRE(segment.fec.length >= segment.fec.bits + segment.fec.coded * SMCIM_FEC_MEMORY);
        end += segment.bytes;
    }
    REQUIRE(end == (int)offsetof(smcim_message, payload) + header.length);
    REQUIRE(end <= (int)sizeof(smcim_message));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    enum { MOST_BITS = 512 };
    static smcim_message sent;
    static smcim_message heard;
    fuzz_input input = {bytes, size};
    smcim_link *link = next_link(&input);
    smcim_arena arena = {0};
    smcim_codec codec;
    smcim_header header = {0};
    REQUIRE(smcim_codec_init(&codec, &arena, link) == SMCIM_OK);

    /* A header with a good check, which a fuzzer would never find, and then any damage to it. */
    const smcim_segment segment = smcim_get_segment(link, header, 0);
    uint8_t air[MOST_BITS];
    float ratios[MOST_BITS];
    REQUIRE(segment.fec.length <= MOST_BITS);
    next_bytes(&input, sent.header, sizeof sent.header);
    smcim_encode_segment(&codec, &segment, &sent, air);
    for (int i = 0; i < segment.fec.length; i++) {
        ratios[i] = air[i] ? 1 : -1;
    }
    const int damaged = next_byte(&input) % 32;
    for (int i = 0; i < damaged; i++) {
        next_bytes(&input, &ratios[next_byte(&input) % segment.fec.length], sizeof(float));
    }
    const bool good = smcim_decode_segment(&codec, &segment, ratios, &heard);
    REQUIRE(damaged > 0 || (good && memcmp(sent.header, heard.header, sizeof sent.header) == 0));
    if (smcim_read_header(&heard, &header)) {
        check_layout(link, header);
    }
    smcim_arena_clear(&arena);
    smcim_link_destroy(link);
    return 0;
}
