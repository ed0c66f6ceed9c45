/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/replica.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "packet/estimation/pilots.h"
#include "packet/tx/constant_envelope.h"

#include <string.h>

enum { PADDING = 2 * SMCIM_PULSE_REACH }; /* chips on each side of an interval */

/* Shaping a chip of the constant envelope takes as long as so many of the pulse. */
enum { CONSTANT_CHIP_COST = 4 };

/* Chips by which the SFO may stretch an interval that is shaped as if it had none, which is several
 * times quicker. The error is 50 dB down. */
static const double NEGLIGIBLE_SLIP = 0.006;

/* Adds `chips`, as sent with these weights through these paths. */
static void add_term(smcim_resampler *shaper, const smcim_complex *chips, int length,
                     smcim_complex scale, const smcim_complex *weights, const int *antennas,
                     const smcim_complex (*paths)[SMCIM_MAX_NR])
{
    for (int r = 0; r < shaper->antennas; r++) {
        const smcim_complex path =
            weights[0] * paths[antennas[0]][r] + weights[1] * paths[antennas[1]][r];
        if (isfinite(smcim_power(path))) {
            smcim_add_scaled(shaper->rows[r] + PADDING, chips, scale * path, length);
        }
    }
}

/* The pulse is linear, so the paths come first, and each receive antenna's chips are shaped. */
static smcim_span shape_pulses(smcim_link_workspace *work, const smcim_replica *replica,
                               const smcim_chip_grid *grid, smcim_complex scale)
{
    smcim_window *window = &work->window;
    smcim_resampler *shaper = &work->shaper;
    const smcim_emission emission = smcim_known_emission(window, replica->step);
    const int length = smcim_step_length(window, replica->step);
    smcim_waveform codes[2];
    const int slots = smcim_step_waveforms(window, replica->step, codes);
    for (int r = 0; r < shaper->antennas; r++) {
        memset(shaper->rows[r], 0, (length + 2UL * PADDING) * sizeof(smcim_complex));
    }
    for (int slot = 0; slot < slots; slot++) {
        const smcim_complex *weights = emission.weights[replica->interval][slot];
        add_term(shaper, codes[slot].chips, length, scale * codes[slot].phase, weights,
                 emission.antennas, replica->paths);
        if (replica->slopes) {
            smcim_apply_ramp(codes[slot].chips, length, window->combiner.ramped);
            add_term(shaper, window->combiner.ramped, length, scale * codes[slot].phase, weights,
                     emission.antennas, replica->slopes);
        }
    }

    const int64_t first = (int64_t)ceil(grid->position - SMCIM_PULSE_REACH * grid->spacing);
    const double early = (double)first - grid->position;
    const size_t count = (size_t)((length - 1 + SMCIM_PULSE_REACH) * grid->spacing - early) + 1;
    const double slip = (double)count * (1 / grid->spacing - 1.0 / SMCIM_SAMPLES_PER_CHIP);
    const double ignored = fabs(slip) < NEGLIGIBLE_SLIP ? slip : 0;
    shaper->position =
        smcim_fixed_point(early / grid->spacing + ignored / 2 + PADDING - shaper->lead);
    shaper->step = smcim_fixed_point(1 / grid->spacing - ignored / (double)count);
    smcim_resampler_read(shaper, work->rebuilt, 0, count);
    return (smcim_span){first, count};
}

/* What `antenna` sent in the chip just before the replica's interval (side -1), or just after it
 * (side 1). If it was silent, this is what the others sent, for the phase's sake: a mere trace, if
 * that is to make a dip. */
static smcim_complex neighbour(const smcim_window *window, const smcim_replica *replica,
                               int antenna, int side)
{
    const float trace = replica->shape == SMCIM_CONSTANT ? 1e-3F : 1;
    int step = replica->step;
    int interval = replica->interval + side;
    if (interval < 0 && step == 0 && window->chirps == 0) {
        interval = 0; /* the block before is not in the window, and this is the best guess */
    } else if (interval < 0 || interval == smcim_step_intervals(window, step)) {
        step += side;
        if (step < 0 || step == window->count) {
            return 0;
        }
        interval = side > 0 ? 0 : smcim_step_intervals(window, step) - 1;
    }
    const smcim_emission emission = smcim_known_emission(window, step);
    const smcim_complex *weights = emission.weights[interval][0];
    smcim_waveform codes[2];
    smcim_step_waveforms(window, step, codes);
    const smcim_complex weight = antenna == emission.antennas[0] ? weights[0]
                                 : antenna == emission.antennas[1]
                                     ? weights[1]
                                     : trace * (weights[0] + weights[1]);
    return weight * codes[0].phase * codes[0].chips[side > 0 ? 0 : codes[0].length - 1];
}

/* Adds what one transmit antenna sent, whose chips are in `sender`, to every receive antenna. */
static void add_antenna(smcim_link_workspace *work, const smcim_replica *replica,
                        smcim_resampler *sender, int antenna, smcim_complex scale, size_t count)
{
    enum { PIECE = 256 };
    smcim_complex sent[PIECE];
    smcim_complex ramped[PIECE];
    const float ramp_step = sqrtf(12) / (float)count; /* as in smcim_apply_ramp */
    for (size_t done = 0; done < count; done += PIECE) {
        const int piece = (int)smcim_smaller(PIECE, count - done);
        smcim_read_constant_envelope(sender, 1, replica->shape == SMCIM_CONSTANT,
                                     (smcim_complex *[]){sent}, 0, piece);
        for (int n = 0; replica->slopes && n < piece; n++) {
            ramped[n] = sent[n] * (ramp_step * ((float)(done + n) - (float)(count - 1) / 2));
        }
        for (int r = 0; r < work->shaper.antennas; r++) {
            const smcim_complex path = scale * replica->paths[antenna][r];
            const smcim_complex slope = replica->slopes ? scale * replica->slopes[antenna][r] : 0;
            if (isfinite(smcim_power(path))) {
                smcim_add_scaled(work->rebuilt[r] + done, sent, path, piece);
            }
            if (slope != 0 && isfinite(smcim_power(slope))) {
                smcim_add_scaled(work->rebuilt[r] + done, ramped, slope, piece);
            }
        }
    }
}

/* The constant envelope is not linear, so each transmit antenna's chips are shaped first. It has no
 * tails, and hardly any power outside the history's band, so it is sampled as it is. */
static smcim_span shape_constant(smcim_link_workspace *work, const smcim_replica *replica,
                                 const smcim_chip_grid *grid, smcim_complex scale)
{
    const smcim_window *window = &work->window;
    const smcim_emission emission = smcim_known_emission(window, replica->step);
    const smcim_complex *weights = emission.weights[replica->interval][0];
    const int length = smcim_step_length(window, replica->step);
    /* The channel filter spreads an abrupt edge over about one sample. */
    const double spread = replica->shape == SMCIM_CONSTANT_ABRUPT ? 1 : 0;
    const double begin = grid->position - (grid->spacing + spread) / 2;
    const double end = begin + length * grid->spacing + spread;
    const int64_t first = (int64_t)ceil(begin);
    const size_t count = (int64_t)ceil(end) - first;
    smcim_waveform codes[2];
    smcim_step_waveforms(window, replica->step, codes);
    for (int r = 0; r < work->shaper.antennas; r++) {
        memset(work->rebuilt[r], 0, count * sizeof(smcim_complex));
    }
    for (int p = 0; p < 2 && weights[p] != 0; p++) {
        smcim_resampler sender = {.antennas = 1,
                                  .rows = {work->shaper.rows[0]},
                                  .position = smcim_fixed_point(
                                      PADDING + ((double)first - grid->position) / grid->spacing),
                                  .step = smcim_fixed_point(1 / grid->spacing)};
        const smcim_complex before = neighbour(window, replica, emission.antennas[p], -1);
        const smcim_complex after = neighbour(window, replica, emission.antennas[p], 1);
        smcim_complex *chips = sender.rows[0] + PADDING;
        memset(chips, 0, length * sizeof *chips);
        smcim_add_scaled(chips, codes[0].chips, weights[p] * codes[0].phase, length);
        for (int i = 0; i < PADDING; i++) {
            chips[-1 - i] = before;
            chips[length + i] = after;
        }
        smcim_count_work(SMCIM_WORK_REBUILD, CONSTANT_CHIP_COST * length);
        add_antenna(work, replica, &sender, emission.antennas[p], scale, count);
    }
    for (int r = 0; spread > 0 && r < work->shaper.antennas; r++) {
        work->rebuilt[r][0] *= (float)(ceil(begin) - begin);
        work->rebuilt[r][count - 1] *= (float)(end - ceil(end) + 1);
    }
    return (smcim_span){first, count};
}

smcim_span smcim_rebuild(smcim_link_workspace *work, const smcim_replica *replica)
{
    const smcim_window *window = &work->window;
    const int length = smcim_step_length(window, replica->step);
    const double start = smcim_step_start(window, replica->step) + replica->interval * length;
    smcim_chip_grid grid = smcim_grid_at(&window->offsets, start, length);
    grid.position += replica->delay * SMCIM_SAMPLES_PER_CHIP;
    grid.phase += replica->delay * SMCIM_SAMPLES_PER_CHIP * grid.frequency;

    const smcim_complex scale =
        replica->scale / window->steps[replica->step].beams[replica->interval].gain;
    const smcim_span span = replica->shape == SMCIM_RRC
                                ? shape_pulses(work, replica, &grid, scale)
                                : shape_constant(work, replica, &grid, scale);
    smcim_count_work(SMCIM_WORK_REBUILD, work->shaper.antennas * length);
    const double early = (double)span.first - grid.position;
    smcim_nco_mix(work->rebuilt, work->shaper.antennas, span.count,
                  smcim_nco_phase(grid.phase + grid.frequency * early),
                  smcim_nco_phase(grid.frequency));
    return span;
}
