/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/settling.h"

#include "dsp/kernels.h"

enum {
    SETTLING_CHIPS = 256, /* 2 ms at 125 kHz */
    PIECE = 12, /* samples. In these 6 chips a pull of 2% of the bandwidth turns by 43 degrees */
    MOST_PIECES = SETTLING_CHIPS * SMCIM_SAMPLES_PER_CHIP / PIECE,
};

/* The energy that g explains, over what it would of white noise. Another packet's power lies in
 * half the band, and so gives 2. */
static const float SIGNIFICANT = 6;

void smcim_follow_settling(smcim_link_workspace *work, const smcim_history *history,
                           smcim_span span, double chip)
{
    const size_t samples = (size_t)fmax(0, (SETTLING_CHIPS - chip) * SMCIM_SAMPLES_PER_CHIP);
    const int pieces = (int)(smcim_smaller(samples, span.count) / PIECE);
    smcim_complex gains[MOST_PIECES];
    smcim_complex *const *heard = work->shaper.rows; /* free once the replica is built */
    float explained = 0;
    float residue = 0;
    for (int i = 0; i < pieces; i++) {
        smcim_history_copy(history, span.first + i * PIECE, PIECE, heard);
        smcim_complex correlation = 0;
        float energy = 0;
        for (int r = 0; r < history->nr; r++) {
            const smcim_complex *replica = work->rebuilt[r] + i * PIECE;
            smcim_add_scaled(heard[r], replica, -1, PIECE);
            correlation += smcim_correlate(heard[r], replica, PIECE);
            energy += smcim_energy(replica, PIECE);
            residue += smcim_energy(heard[r], PIECE);
        }
        gains[i] = 1 + correlation / energy;
        explained += smcim_power(gains[i] - 1) * energy;
    }
    if (pieces < 2 || !(explained * (PIECE - 1) > SIGNIFICANT * (residue - explained))) {
        return;
    }
    for (size_t n = 0; n < smcim_smaller(samples, span.count); n++) {
        const float place = ((float)n + 0.5F) / PIECE - 0.5F; /* 0 in the first piece's middle */
        const int i = (int)fminf(fmaxf(place, 0), (float)(pieces - 2));
        const smcim_complex gain = gains[i] + (gains[i + 1] - gains[i]) * (place - (float)i);
        for (int r = 0; r < history->nr; r++) {
            work->rebuilt[r][n] *= gain;
        }
    }
}
