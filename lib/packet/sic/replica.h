/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rebuilds one symbol interval of a decoded burst as the history holds it: the chips are shaped,
 * sent through the paths, and put on the burst's own clock and carrier. */
#ifndef SMCIM_PACKET_SIC_REPLICA_H
#define SMCIM_PACKET_SIC_REPLICA_H

#include "packet/demod/workspace.h"

/* How a sender shapes its chips. Nothing on the air announces it. */
typedef enum {
    SMCIM_RRC,
    SMCIM_CONSTANT,        /* node/envelope.h */
    SMCIM_CONSTANT_ABRUPT, /* the same without its dips, from a sender that only sets a frequency */
} smcim_shape;

typedef struct {
    int step; /* of the work space's window, and known */
    int interval;
    smcim_shape shape;
    const smcim_complex (*paths)[SMCIM_MAX_NR];  /* [nt], times the gain of the interval's beams */
    const smcim_complex (*slopes)[SMCIM_MAX_NR]; /* likewise, or NULL */
    smcim_complex scale;
    double delay; /* chips */
} smcim_replica;

/* A run of the history's samples. */
typedef struct {
    int64_t first;
    size_t count;
} smcim_span;

/* Writes the samples to work->rebuilt, and says where they belong. */
smcim_span smcim_rebuild(smcim_link_workspace *work, const smcim_replica *replica);

#endif
