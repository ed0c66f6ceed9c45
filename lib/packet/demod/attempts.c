/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/attempts.h"

#include "packet/demod/header_recovery.h"
#include "packet/demod/plain_decoder.h"
#include "packet/demod/robust_decoder.h"
#include "packet/demod/training.h"

/* What an attempt has to go by. */
typedef struct {
    const smcim_burst_decoder *decoder;
    const smcim_modem_config *config;
    smcim_neighbours neighbours;
    smcim_signs seen; /* by the first turbo run under this hypothesis */
    int turn;
} situation;

static bool always(const situation *now)
{
    (void)now;
    return true;
}

static bool neighbour_may_clear(const situation *now)
{
    return now->neighbours.may_clear || now->neighbours.in_residue;
}

static bool not_in_residue(const situation *now)
{
    return !now->neighbours.in_residue;
}

static bool doppler_is_unsure(const situation *now)
{
    return now->turn + 1 < now->seen.doppler_count;
}

static bool carrier_may_drift(const situation *now)
{
    return now->config->fast_fading && now->seen.may_be_still;
}

static bool noise_has_a_step(const situation *now)
{
    return now->config->fast_fading && now->seen.doppler_count > 0 && now->seen.step.step_gain != 1;
}

static bool interferer_is_narrowband(const situation *now)
{
    return now->seen.narrowband;
}

/* Another packet would spoil the duration. One that is found once measuring has begun may be
 * this one's data. */
static bool header_failed_alone(const situation *now)
{
    return now->decoder->index == 0 && now->config->fast_fading &&
           now->decoder->progress.hypothesis == 0 &&
           (!now->neighbours.crowded || now->decoder->progress.duration.wanted > 0);
}

static bool header_fits_duration(const situation *now)
{
    smcim_header guesses[SMCIM_HEADER_GUESSES];
    return now->turn < smcim_guess_headers(now->decoder, guesses);
}

/* Each of the likeliest guesses gets two turns, for two Dopplers. */
static bool guess_is_likely(const situation *now)
{
    smcim_header guesses[SMCIM_HEADER_GUESSES];
    return now->turn / 2 < smcim_guess_headers(now->decoder, guesses);
}

/* There are two turbo loops. The plain one has a max-log demapper and a Kalman tracker with a term
 * for phase noise; the robust one has IRC, a MAP demapper and a Wiener smoother. The robust one is
 * no superset: alone it loses twice as many packets under phase noise, and takes twice the time.
 * Their constants differ because max-log LLRs are surer of themselves than exact ones. */
static smcim_outcome run_plain(smcim_burst_decoder *decoder, const situation *now)
{
    return smcim_decode_plainly(decoder, now->neighbours.crowded) ? SMCIM_CHECK_HELD
                                                                  : SMCIM_CHECK_FAILED;
}

/* With several antennas, nulling costs less than excision does. With one there is no choice. */
static smcim_outcome run_unprompted(smcim_burst_decoder *decoder, smcim_turbo_plan plan,
                                    smcim_signs *signs)
{
    smcim_rejection *rejection = decoder->work->window.combiner.rejection;
    const int64_t first = smcim_position_of(
        &decoder->offsets, smcim_block_start(&decoder->work->base, decoder->first_block));
    signs->narrowband =
        smcim_span_is_narrowband(rejection, decoder->history, first, smcim_segment_end(decoder));
    plan.combining = (smcim_combining){.excise = signs->narrowband &&
                                                 (!rejection->nulling || decoder->combining.excise),
                                       .step_gain = 1};
    return smcim_decode_robustly(decoder, plan, signs);
}

static smcim_outcome run_prompted(smcim_burst_decoder *decoder, const situation *now,
                                  smcim_turbo_plan plan)
{
    plan.still_first = now->neighbours.crowded;
    return smcim_decode_robustly(decoder, plan, &(smcim_signs){0});
}

static smcim_outcome run_quick_turbo(smcim_burst_decoder *decoder, const situation *now)
{
    (void)now;
    return run_unprompted(decoder, (smcim_turbo_plan){.still_first = true, .quick = true},
                          &(smcim_signs){0});
}

static smcim_outcome run_turbo(smcim_burst_decoder *decoder, const situation *now)
{
    return run_unprompted(decoder, (smcim_turbo_plan){.still_first = now->neighbours.crowded},
                          &decoder->progress.signs[decoder->progress.hypothesis]);
}

static smcim_outcome run_other_doppler(smcim_burst_decoder *decoder, const situation *now)
{
    return run_prompted(decoder, now,
                        (smcim_turbo_plan){now->seen.combining, .doppler_rank = now->turn + 1});
}

static smcim_outcome run_blind_carrier(smcim_burst_decoder *decoder, const situation *now)
{
    return run_prompted(decoder, now,
                        (smcim_turbo_plan){now->seen.combining, .blind_carrier = true});
}

static smcim_outcome run_gain_step(smcim_burst_decoder *decoder, const situation *now)
{
    return run_prompted(decoder, now, (smcim_turbo_plan){.combining = now->seen.step});
}

static smcim_outcome run_other_excision(smcim_burst_decoder *decoder, const situation *now)
{
    const smcim_combining other = {.excise = !now->seen.combining.excise, .step_gain = 1};
    return run_prompted(decoder, now, (smcim_turbo_plan){other, .blind_carrier = now->turn == 1});
}

static smcim_outcome run_measure_duration(smcim_burst_decoder *decoder, const situation *now)
{
    (void)now;
    return smcim_measure_duration(decoder) ? SMCIM_CHECK_FAILED : SMCIM_PAUSED;
}

/* Takes a guess for the header, and lets the first payload segment's check judge it. */
static smcim_outcome try_guess(smcim_burst_decoder *decoder, int guess, smcim_turbo_plan plan)
{
    smcim_header guesses[SMCIM_HEADER_GUESSES];
    smcim_guess_headers(decoder, guesses);
    decoder->header = guesses[guess];
    decoder->guessed = true;
    smcim_write_header(&decoder->message, decoder->header);
    smcim_finish_segment(decoder);
    plan.still_first = true; /* the erased header is among the pilots, and would pass for fading */
    const smcim_outcome outcome = run_unprompted(decoder, plan, &(smcim_signs){0});
    if (outcome != SMCIM_CHECK_HELD) {
        smcim_use_hypothesis(decoder, decoder->hypothesis);
    }
    return outcome;
}

static smcim_outcome run_guess_header(smcim_burst_decoder *decoder, const situation *now)
{
    return try_guess(decoder, now->turn, (smcim_turbo_plan){.quick = true});
}

static smcim_outcome run_likely_header(smcim_burst_decoder *decoder, const situation *now)
{
    return try_guess(decoder, now->turn / 2, (smcim_turbo_plan){.doppler_rank = now->turn % 2});
}

/* A row is tried up to `turns` times. For a header it is tried so under the best hypothesis of each
 * link, and under `rivals` more. Its cost is in samplings of the window and passes over it. */
static const struct {
    bool (*sign)(const situation *now);
    smcim_outcome (*run)(smcim_burst_decoder *decoder, const situation *now);
    int turns, rivals, samplings, passes;
} ATTEMPTS[SMCIM_ATTEMPTS] = {
    /* clang-format off */
    [SMCIM_PLAIN]              = {always,                   run_plain,               1, 5,  1,  2},
    [SMCIM_QUICK_TURBO]        = {neighbour_may_clear,      run_quick_turbo,         1, 0,  2,  4},
    [SMCIM_TURBO]              = {not_in_residue,           run_turbo,               1, 1,  4, 20},
    [SMCIM_OTHER_DOPPLER]      = {doppler_is_unsure,        run_other_doppler,       2, 1,  4, 20},
    [SMCIM_BLIND_CARRIER]      = {carrier_may_drift,        run_blind_carrier,       1, 1,  5, 28},
    [SMCIM_GAIN_STEP]          = {noise_has_a_step,         run_gain_step,           1, 1,  4, 20},
    [SMCIM_OTHER_EXCISION]     = {interferer_is_narrowband, run_other_excision,      2, 1,  5, 28},
    [SMCIM_MEASURE_DURATION]   = {header_failed_alone,      run_measure_duration,    1, 0,  1,  0},
    [SMCIM_GUESS_HEADER]       = {header_fits_duration,     run_guess_header,       12, 2,  2,  4},
    [SMCIM_LIKELY_HEADER]      = {guess_is_likely,          run_likely_header,       4, 2,  4, 20},
    /* clang-format on */
};

static situation situation_of(const smcim_burst_decoder *decoder, smcim_neighbours neighbours)
{
    const smcim_progress *progress = &decoder->progress;
    return (situation){decoder, &decoder->work->base.config, neighbours,
                       progress->signs[progress->hypothesis], progress->turn};
}

void smcim_restart_attempts(smcim_burst_decoder *decoder, int row)
{
    decoder->progress = (smcim_progress){.row = row};
    if (decoder->index == 0) {
        smcim_use_hypothesis(decoder, 0);
    }
}

/* To the next turn; after the last, or with `skip_turns`, to the next hypothesis or row. */
static void move_on(smcim_burst_decoder *decoder, bool skip_turns)
{
    smcim_progress *progress = &decoder->progress;
    progress->passes = 0;
    if (!skip_turns && ++progress->turn < ATTEMPTS[progress->row].turns) {
        return;
    }
    progress->turn = 0;
    progress->hypothesis++;
    if (decoder->index > 0 || progress->hypothesis == decoder->hypothesis_count ||
        progress->hypothesis == decoder->search->count + ATTEMPTS[progress->row].rivals) {
        progress->hypothesis = 0;
        progress->row++;
    }
    if (decoder->index == 0) {
        smcim_use_hypothesis(decoder, progress->hypothesis);
    }
}

static bool is_called_for(const smcim_burst_decoder *decoder, smcim_neighbours neighbours)
{
    const int row = decoder->progress.row;
    const situation now = situation_of(decoder, neighbours);
    const bool possible =
        row == SMCIM_PLAIN || (smcim_has_robust_decoder(decoder->work) && !decoder->exact);
    return possible && ATTEMPTS[row].sign(&now);
}

bool smcim_find_attempt(smcim_burst_decoder *decoder, smcim_neighbours neighbours)
{
    while (decoder->progress.row < SMCIM_ATTEMPTS && !is_called_for(decoder, neighbours)) {
        move_on(decoder, true);
    }
    return decoder->progress.row < SMCIM_ATTEMPTS;
}

int64_t smcim_attempt_due(const smcim_burst_decoder *decoder)
{
    const int row = decoder->progress.row;
    const smcim_excisor *excisor = &decoder->work->window.combiner.rejection->excisor;
    return (row == SMCIM_MEASURE_DURATION ? smcim_duration_due(decoder)
                                          : smcim_segment_end(decoder)) +
           (row == SMCIM_PLAIN ? 0 : smcim_excisor_lookahead(excisor));
}

double smcim_segment_cost(const smcim_burst_decoder *decoder, int index, int samplings, int passes)
{
    const smcim_link *link = decoder->work->base.link;
    const int nr = link->config.nr;
    const int end = smcim_first_block(decoder, index + 1);
    const double intervals =
        SMCIM_SYNC_SYMBOLS + (end - smcim_window_start(decoder, index)) * link->info.intervals;
    const double sampling = smcim_cost_of(SMCIM_WORK_INTERVAL, nr) +
                            smcim_cost_of(SMCIM_WORK_CHIP, nr * link->info.length) +
                            smcim_cost_of(SMCIM_WORK_BEAM, nr * nr * link->info.length);
    const double demapping = smcim_cost_of(SMCIM_WORK_BLOCK, 1) +
                             smcim_cost_of(SMCIM_WORK_MAP, smcim_metric_terms(link));
    return samplings * intervals * sampling +
           passes * (end - smcim_first_block(decoder, index)) * demapping;
}

double smcim_attempt_cost(const smcim_burst_decoder *decoder)
{
    const int row = decoder->progress.row;
    /* A guess takes the first payload segment with the header. */
    const int payload =
        row < SMCIM_GUESS_HEADER
            ? 0
            : (int)smcim_smaller(decoder->progress.duration.blocks,
                                 smcim_most_segment_blocks(decoder->work->base.link));
    return smcim_segment_cost(decoder, decoder->index, ATTEMPTS[row].samplings,
                              ATTEMPTS[row].passes) *
           (1 + (double)payload / decoder->segment.blocks);
}

smcim_outcome smcim_make_attempt(smcim_burst_decoder *decoder, smcim_neighbours neighbours)
{
    const situation now = situation_of(decoder, neighbours);
    const smcim_outcome outcome = ATTEMPTS[decoder->progress.row].run(decoder, &now);
    if (outcome == SMCIM_CHECK_FAILED) {
        move_on(decoder, false);
    } else if (outcome == SMCIM_CHECK_HELD) {
        smcim_finish_segment(decoder);
        /* The plain decoder's tracker has missed any segment that it did not decode. */
        smcim_restart_attempts(decoder, decoder->robust ? SMCIM_QUICK_TURBO : SMCIM_PLAIN);
    }
    return outcome;
}
