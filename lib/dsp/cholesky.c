/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/cholesky.h"

#include <string.h>

/* Of a diagonal element: what is left of it below this is rounding. */
static const float LEAST_PIVOT = 1e-5F;

static int padded_columns(const smcim_linear_system *system)
{
    return (system->columns + SMCIM_LANES - 1) / SMCIM_LANES * SMCIM_LANES;
}

void smcim_linear_system_start(smcim_linear_system *system, int equations, int columns)
{
    system->equations = equations;
    system->columns = columns;
    memset(system->re, 0, equations * sizeof system->re[0]);
    memset(system->im, 0, equations * sizeof system->im[0]);
}

/* Row by row, each vector of a row kept in registers while the rows above are taken from it. */
SMCIM_KERNEL void factorise(smcim_linear_system *self)
{
    const int end = padded_columns(self);
    for (int i = 0; i < self->equations; i++) {
        const float least = LEAST_PIVOT * self->re[i][i];
        float scale = 0;
        for (int column = i / SMCIM_LANES * SMCIM_LANES; column < end; column += SMCIM_LANES) {
            smcim_lanes re = *(smcim_lanes *)&self->re[i][column];
            smcim_lanes im = *(smcim_lanes *)&self->im[i][column];
            for (int k = 0; k < i; k++) {
                const smcim_lanes above_re = *(smcim_lanes *)&self->re[k][column];
                const smcim_lanes above_im = *(smcim_lanes *)&self->im[k][column];
                re -= self->re[k][i] * above_re + self->im[k][i] * above_im;
                im -= self->re[k][i] * above_im - self->im[k][i] * above_re;
            }
            if (column <= i) {
                scale = 1 / sqrtf(smcim_max(re[i - column], least));
            }
            *(smcim_lanes *)&self->re[i][column] = scale * re;
            *(smcim_lanes *)&self->im[i][column] = scale * im;
        }
        self->re[i][i] = 1 / scale;
    }
}

SMCIM_FAST void factorise_fast(smcim_linear_system *self)
{
    factorise(self);
}

void smcim_cholesky(smcim_linear_system *system)
{
    SMCIM_RUN(factorise, system);
}
