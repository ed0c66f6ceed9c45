/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver: samples in, in pieces of any size, and packets out through a callback.
 * How the samples are cut does not change the result. All memory is taken at creation. */
#ifndef SMCIM_RECEIVER_H
#define SMCIM_RECEIVER_H

#include <smcim/modem.h>

SMCIM_BEGIN_DECLS

/* A packet whose CRC holds. It and all it points to last until the callback returns. */
typedef struct {
    const uint8_t *payload;             /* `length` bytes */
    size_t length;                      /* 0 to SMCIM_MAX_PAYLOAD */
    const char *fec;                    /* the code rate it was sent with */
    const smcim_measurements *measured; /* the signal that carried it */
    const smcim_link *link;             /* that it was sent on */
} smcim_packet;

/* Counts since creation. Once nothing is under way, detected is the sum of the next three. */
typedef struct {
    uint64_t detected;    /* bursts whose preamble was clear, or whose header held */
    uint64_t bad_headers; /* damaged, or of another network or format version */
    uint64_t bad_crcs;    /* a good header, but a payload damaged or cut off */
    uint64_t delivered;   /* handed to the callback */
    uint64_t bad_samples; /* NaN, infinite or beyond 1e15, and so replaced by zero */
    uint64_t turned_away; /* times that max_bursts, look_back or the bound on work cost a try */
    uint64_t cancelled;   /* packets subtracted from the signal, to uncover others */
} smcim_receiver_counters;

typedef void (*smcim_packet_handler)(const smcim_packet *packet, void *context);

typedef struct smcim_receiver smcim_receiver;

SMCIM_API smcim_status smcim_receiver_create(const smcim_link *link,
                                             const smcim_modem_config *config,
                                             smcim_packet_handler handler, void *context,
                                             smcim_receiver **receiver);
SMCIM_API void smcim_receiver_destroy(smcim_receiver *receiver);

/* Takes `count` samples from each of the nr `antennas`. A packet that needs no second try is
 * delivered by the call that brings the last sample of its burst, or an earlier one. Any other
 * comes at most `look_back` later, so packets may come out of order. */
SMCIM_API void smcim_receiver_push(smcim_receiver *receiver, const smcim_complex *const *antennas,
                                   size_t count);

/* The stream ends or breaks here (end of file, overflow, retune): delivers what can still be
 * decoded, and forgets the rest. Pushing may go on afterwards, and so does the sample count. */
SMCIM_API void smcim_receiver_flush(smcim_receiver *receiver);

/* Lives as long as the receiver. */
SMCIM_API const smcim_receiver_counters *
smcim_receiver_get_counters(const smcim_receiver *receiver);

SMCIM_END_DECLS

#endif
