/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/constellation.h"

#include <math.h>

static int gray(int position)
{
    return position ^ (position >> 1);
}

void smcim_constellation_init(smcim_constellation *constellation, bool qam, int size)
{
    const int bits = smcim_floor_log2(size);
    *constellation = (smcim_constellation){
        .qam = qam, .size = size, .bits = bits, .symmetry = qam ? 4 : size, .peak = 1};
    if (!qam) {
        for (int k = 0; k < size; k++) {
            constellation->points[gray(k)] = smcim_phasor((double)k / size);
        }
        return;
    }
    const int side = 1 << (bits / 2);
    const float step = sqrtf(6.0F / (float)(size - 1));
    const float middle = (float)(side - 1) / 2;
    constellation->qam_step = step;
    constellation->peak = step * middle * sqrtf(2);
    for (int i = 0; i < side; i++) {
        for (int q = 0; q < side; q++) {
            constellation->points[gray(i) * side + gray(q)] =
                step * smcim_cartesian((float)i - middle, (float)q - middle);
        }
    }
}

static int psk_position(int size, float re, float im)
{
    if (size == 2) {
        return re < 0;
    }
    const float across = fabsf(re);
    const float up = fabsf(im);
    /* Arithmetic, not branches: the signs are as random as the data. */
    const int vertical = up > across;
    const int nearest_axis = vertical + 2 * ((vertical & (im < 0)) | (!vertical & (re < 0)));
    if (size == 4) {
        return nearest_axis;
    }
    if (size == 8) {
        const float tan_eighth_pi = 0.41421356F;
        const int diagonal = (up > tan_eighth_pi * across) & (across > tan_eighth_pi * up);
        const int quadrant = 2 * (im < 0) + ((re < 0) ^ (im < 0));
        return diagonal * (2 * quadrant + 1) + !diagonal * 2 * nearest_axis;
    }
    return (int)(lrintf(atan2f(im, re) * (float)(size / (2 * SMCIM_PI))) & (size - 1));
}

static int qam_level(float steps_from_centre, int side)
{
    const float level = steps_from_centre + (float)side / 2;
    if (!(level > 0)) {
        return 0;
    }
    return level < (float)side ? (int)level : side - 1;
}

int smcim_slice(const smcim_constellation *constellation, smcim_complex u, float gain)
{
    if (!constellation->qam) {
        return gray(psk_position(constellation->size, crealf(u), cimagf(u)));
    }
    const int side = 1 << (constellation->bits / 2);
    const float scale = 1 / (gain * constellation->qam_step);
    return gray(qam_level(crealf(u) * scale, side)) * side +
           gray(qam_level(cimagf(u) * scale, side));
}
