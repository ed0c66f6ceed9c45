/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bit error rate by Monte Carlo; for a link, on the detectors that go on the air. Every block
 * meets a new Rayleigh channel. A result depends on the seed, and not on the number of threads. */
#ifndef SMCIM_BER_H
#define SMCIM_BER_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

/* Start from SMCIM_BER_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size;   /* lets a newer library read an older caller's struct */
    const char *detector; /* "lc" or "ml" */
    const char *domain;   /* "despread": draws the despread values; "chips": sends every sample */
    const char *csi;      /* "known", or estimated from a group of pilots: "ls" or "mmse" */
    double csi_variance;  /* "known": variance of the error added to H */
    double correlation;   /* r of the Kronecker model, at both ends */
    uint64_t seed;        /* of the bits, channels and noise */
    int64_t min_errors;   /* a point ends after this many wrong blocks, */
    int64_t max_blocks;   /* or after this many blocks */
    int threads;          /* 0: one for each core */
    int reserved;         /* never read: to a program built for 1.0 this is padding */
} smcim_ber_config;

#define SMCIM_BER_DEFAULTS                                                                 \
    {                                                                                      \
        sizeof(smcim_ber_config), "lc", "despread", "known", 0, 0, 1, 1000, 10000000, 0, 0 \
    }

/* One point. Only the library makes one, so it can grow. */
typedef struct {
    int64_t blocks;       /* sent */
    int64_t wrong_blocks; /* with at least one wrong bit */
    int64_t bits;         /* sent */
    int64_t wrong_bits;   /* over `bits`, the error rate */
    double low;           /* 95% confidence interval of that rate, */
    double high;          /* allowing for errors that come together in a block */
} smcim_ber_result;

/* Called on the caller's thread, a few times a second. Returning non-zero ends the point. */
typedef int (*smcim_ber_progress)(const smcim_ber_result *so_far, void *context);

typedef struct smcim_ber smcim_ber;

SMCIM_API smcim_status smcim_ber_create(const smcim_link *link, const smcim_ber_config *config,
                                        smcim_ber **simulation);

/* For a scheme that the paper compares with and that no link expresses: "fscss-im", "mimo-lora"
 * or "1-bit-stbc-lora". Each has one detector, and is simulated after despreading. */
SMCIM_API smcim_status smcim_ber_create_benchmark(const char *scheme, int nt, int nr, int nc,
                                                  const smcim_ber_config *config,
                                                  smcim_ber **simulation);
SMCIM_API void smcim_ber_destroy(smcim_ber *simulation);

/* Simulates one point. `progress` may be NULL. `*result` lasts until the next run. */
SMCIM_API smcim_status smcim_ber_run(smcim_ber *simulation, double esn0_db,
                                     smcim_ber_progress progress, void *context,
                                     const smcim_ber_result **result);

SMCIM_END_DECLS

#endif
