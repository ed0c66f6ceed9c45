/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A fuzzer's input, read a few bytes at a time. Past its end it is all zeros. */
#ifndef SMCIM_FUZZ_INPUT_H
#define SMCIM_FUZZ_INPUT_H

#include "core/support.h"

#include <smcim/link.h>
#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition)                                                  \
    do {                                                                    \
        if (!(condition)) {                                                 \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
            abort();                                                        \
        }                                                                   \
    } while (0)

typedef struct {
    const uint8_t *bytes;
    size_t left;
} fuzz_input;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline int next_byte(fuzz_input *input)
{
    if (input->left == 0) {
        return 0;
    }
    input->left--;
    return *input->bytes++;
}

static inline void next_bytes(fuzz_input *input, void *to, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ((uint8_t *)to)[i] = (uint8_t)next_byte(input);
    }
}

#define NEXT_OF(input, array) ((array)[next_byte(input) % SMCIM_COUNT(array)])

/* A valid link, small enough to be quick. */
static inline smcim_link *next_link(fuzz_input *input)
{
    static const char *const schemes[] = {"sm-cim", "stbc-sm-cim", "estbc-sm-cim"};
    static const char *const sequences[] = {"chirp", "zc", "cpm"};
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    const int scheme = next_byte(input) % 3;
    config.scheme = schemes[scheme];
    config.sequence = NEXT_OF(input, sequences);
    config.nt = scheme == 0 ? 1 << next_byte(input) % 4 : 2 + next_byte(input) % 4;
    config.nr = 1 + next_byte(input) % 3;
    config.nc = 16 >> next_byte(input) % 4;
    config.m = 16 >> next_byte(input) % 4;
    config.modulation = config.m == 16 && next_byte(input) % 2 ? "qam" : "psk";
    config.sf = 5;
    config.cpm_oversampling = 1;
    smcim_link *link = NULL;
    REQUIRE(smcim_link_create(&config, &link) == SMCIM_OK);
    return link;
}

#endif
