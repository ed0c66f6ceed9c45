/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every modem object begins with: its link, its checked settings, the preamble, and memory. */
#ifndef SMCIM_PACKET_FORMAT_MODEM_BASE_H
#define SMCIM_PACKET_FORMAT_MODEM_BASE_H

#include "packet/format/preamble.h"

#include <smcim/modem.h>

/* What a look_back of 0 stands for, where memory allows. */
enum { SMCIM_LOOK_BACK_CHIRPS = 512 };

typedef struct {
    smcim_link *link;
    smcim_modem_config config; /* its strings last for ever; `fec` is never "auto" */
    int rate;                  /* the number of config.fec */
    bool constant_envelope;    /* what config.envelope says */
    double oversampling;       /* samples in a chip */
    smcim_preamble preamble;
    smcim_arena arena;
} smcim_modem_base;

/* Makes a zeroed object of `size` bytes whose first member is an smcim_modem_base. Destroy it even
 * after a failure, unless it is NULL. */
smcim_status smcim_modem_base_create(const smcim_link *link, const smcim_modem_config *config,
                                     size_t size, smcim_modem_base **object);

/* Sets `rate` and config.fec, or refuses and changes nothing. */
smcim_status smcim_choose_fec(smcim_modem_base *base, const char *fec);

/* Refuses a channel that does not fit in the sample rate. */
smcim_status smcim_check_channel_hz(const smcim_modem_config *config, double channel_hz);

/* Frees the object that `base` begins, and all that was taken from its arena. */
void smcim_modem_base_destroy(smcim_modem_base *base);

#endif
