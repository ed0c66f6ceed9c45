/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Carries the stage blocks' samples over the air. The framer puts the packet preamble before a
 * fixed number of blocks, and known ones among them, and shapes all; the frame synchroniser finds
 * the preamble and gives the blocks back, one sample per code sample, with timing and carrier
 * corrected. A frame has no header or FEC, so of the modem settings only the rates and `peak`
 * apply. */
#ifndef SMCIM_FRAME_H
#define SMCIM_FRAME_H

#include <smcim/modem.h>

SMCIM_BEGIN_DECLS

/* Most samples per antenna in a frame's blocks: blocks * intervals * L. */
#define SMCIM_MAX_FRAME_LENGTH (1 << 22)

typedef struct smcim_framer smcim_framer;

SMCIM_API smcim_status smcim_framer_create(const smcim_link *link, const smcim_modem_config *config,
                                           int blocks, smcim_framer **framer);
SMCIM_API void smcim_framer_destroy(smcim_framer *framer);

/* Samples per antenna in each burst. */
SMCIM_API size_t smcim_framer_burst_length(const smcim_framer *framer);

/* Takes up to `count` of the spreader's samples from each of the nt `antennas`, and returns how
 * many. Once it holds a whole frame it takes none until the burst has been read. */
SMCIM_API size_t smcim_framer_write(smcim_framer *framer, const smcim_complex *const *antennas,
                                    size_t count);

/* Writes the burst's next samples, at most `capacity`, and returns how many: 0 while the frame
 * is not yet whole. */
SMCIM_API size_t smcim_framer_read(smcim_framer *framer, smcim_complex *const *antennas,
                                   size_t capacity);

/* Drops the frame that is being written or read. */
SMCIM_API void smcim_framer_reset(smcim_framer *framer);

/* One frame. It and all it points to last until the next push or flush. */
typedef struct {
    const smcim_complex *const *antennas; /* [nr][length], scaled so that mean |h|^2 is 1 */
    size_t length;                        /* blocks * intervals * L */
    const smcim_measurements *measured;   /* from the preamble */
} smcim_frame;

typedef struct smcim_frame_sync smcim_frame_sync;

SMCIM_API smcim_status smcim_frame_sync_create(const smcim_link *link,
                                               const smcim_modem_config *config, int blocks,
                                               smcim_frame_sync **sync);
SMCIM_API void smcim_frame_sync_destroy(smcim_frame_sync *sync);

/* Takes up to `count` samples from each of the nr `antennas`, and returns how many. It stops
 * early when a frame is whole, and sets `*frame`; otherwise `*frame` is NULL. */
SMCIM_API size_t smcim_frame_sync_push(smcim_frame_sync *sync, const smcim_complex *const *antennas,
                                       size_t count, const smcim_frame **frame);

/* The stream ends or breaks here. Returns the frame under way, its missing samples zero, or NULL.
 */
SMCIM_API const smcim_frame *smcim_frame_sync_flush(smcim_frame_sync *sync);

SMCIM_END_DECLS

#endif
