/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link: the scheme, the antennas, the constellation and the codebook that both ends share.
 * It never changes once made, so any number of threads may use it. Every other object is made
 * from a link, keeps it alive, and belongs to one thread at a time. */
#ifndef SMCIM_LINK_H
#define SMCIM_LINK_H

#include <smcim/status.h>

SMCIM_BEGIN_DECLS

/* Start from SMCIM_LINK_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size;            /* lets a newer library read an older caller's struct */
    const char *scheme;            /* "sm-cim", "stbc-sm-cim" or "estbc-sm-cim" */
    const char *modulation;        /* "psk" or "qam" */
    const char *sequence;          /* "chirp", "zc", "cpm" or "user" */
    const smcim_complex *codebook; /* "user": [nc][length], rows of equal energy; copied */
    int nt;                        /* transmit antennas */
    int nr;                        /* receive antennas */
    int nc;                        /* spreading codes */
    int m;                         /* constellation points */
    int sf;                        /* spreading factor; unused by "user" */
    int length;                    /* samples in a "zc" or "user" code; 0: the family's own */
    int zc_root;                   /* Zadoff-Chu root, coprime to the length */
    int cpm_oversampling;          /* P, samples per chip of a "cpm" code */
    int pilot_period;              /* stage blocks: data blocks after each group of pilots */
    int pilot_repeats;             /* stage blocks: pilot symbols per antenna in a group */
} smcim_link_config;

#define SMCIM_LINK_DEFAULTS                                                                       \
    {                                                                                             \
        sizeof(smcim_link_config), "sm-cim", "psk", "chirp", NULL, 2, 2, 16, 4, 7, 0, 1, 4, 32, 2 \
    }

/* What follows from the settings. Only the library makes one, so it can grow. */
typedef struct {
    int length;              /* L, samples in a code and in a symbol interval */
    int intervals;           /* symbol intervals in a block: 1 for SM-CIM, else 2 */
    int codes_per_block;     /* 2 for ESTBC-SM-CIM, else 1 */
    int antenna_bits;        /* a block's bits, in the order sent: antenna (pair) index, */
    int symbol_bits;         /* then all constellation symbols, */
    int code_bits;           /* then code (pair) index */
    int bits_per_block;      /* the three together */
    int weights_per_block;   /* intervals * codes_per_block * nt, see mapper.h */
    int despread_per_block;  /* intervals * nr * nc, see despreader.h */
    int pilot_blocks;        /* blocks in a group of pilots, see csi.h */
    float worst_correlation; /* largest |rho| between two codes; 0 if orthogonal */
} smcim_link_info;

typedef struct smcim_link smcim_link;

SMCIM_API smcim_status smcim_link_create(const smcim_link_config *config, smcim_link **link);

/* Good settings for packets, for a name such as "4x4" (NTxNR).
 * Overwrites `config`, whose struct_size must be set. */
SMCIM_API smcim_status smcim_link_preset(const char *name, int sf, smcim_link_config *config);

/* Takes one more reference, to be given up with smcim_link_destroy. */
SMCIM_API smcim_link *smcim_link_retain(const smcim_link *link);

/* Gives up one reference. Like every destroy function, it accepts NULL. */
SMCIM_API void smcim_link_destroy(smcim_link *link);

/* Both live as long as the link. The settings may be copied, changed and made into a new link. */
SMCIM_API const smcim_link_config *smcim_link_get_config(const smcim_link *link);
SMCIM_API const smcim_link_info *smcim_link_get_info(const smcim_link *link);

/* A copy must not claim more bytes than its owner's struct has, so the macro asks for settings
 * with the caller's own struct_size. The function that it hides gives that of version 1.0. */
SMCIM_API const smcim_link_config *smcim_link_get_config_sized(const smcim_link *link,
                                                               size_t struct_size);
#define smcim_link_get_config(link) smcim_link_get_config_sized(link, sizeof(smcim_link_config))

/* Writes the L samples of code `index`, at unit mean power. */
SMCIM_API smcim_status smcim_link_get_code(const smcim_link *link, int index, smcim_complex *code);

SMCIM_END_DECLS

#endif
