/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/acquisition.h"

#include "dsp/pulse.h"
#include "packet/sync/aliases.h"

#include <math.h>
#include <string.h>

/* Places of the edges that are tried. The right one is seldom further down, and with the interferer
 * gone it comes early. */
enum { MOST_TRIES = 8, MOST_LATER_TRIES = 3 };

/* Noise passes the coherent test less than once in an hour. */
static const double CERTAIN_SIGMAS = 7;

/* The share of the chirps' energy that may fail to add in phase. Parts of a preamble, or chirps
 * of some other signal, leave a third or more. */
static const float LARGEST_MISFIT = 0.25F;

/* The edges are a third of a preamble. Data, which sweeps as they do, gives them far more. */
static const float LARGEST_EDGE_SHARE = 0.55F;

/* A code that repeats adds in phase as noise does not, and at its best delay it fits a chirp up to
 * this much better than on average. */
static const float DATA_LIKENESS = 12;

/* In motion the chirps do not add in phase, and their energy alone must do. The header then tells.
 */
static const double LIKELY_SIGMAS = 6.5;
static const float LEAST_MEDIAN =
    0.7F; /* of the threshold for a mean: a few stray chirps are no preamble */
static const float LEAST_EDGE_SHARE = 0.1F; /* of the signal's energy; a third on average */

/* A hypothesis that explains so much, and has its edges, leaves no room for a better one. */
static const float WHOLE_SHARE = 0.8F;
static const float WHOLE_EDGE_SHARE = 0.25F;

/* A preamble that is all there scores about three times the detector's sum. */
static const float AS_DETECTED = 2;

/* A hypothesis with less than this share of the best one's score is not kept. */
static const float RIVAL_SHARE = 0.8F;

smcim_status smcim_acquisition_init(smcim_acquisition *acquisition, smcim_modem_base *base,
                                    int longest)
{
    acquisition->nr = base->link->config.nr;
    acquisition->symbol = SMCIM_SAMPLES_PER_CHIP * base->preamble.length;
    const int64_t span = smcim_acquisition_depth(acquisition);
    const int64_t interval =
        SMCIM_SAMPLES_PER_CHIP * (longest + longest / 256 + 4LL * SMCIM_PULSE_REACH);
    SMCIM_TRY(
        smcim_rejection_init(&acquisition->rejection, base, span > interval ? span : interval));
    SMCIM_TRY(smcim_chirp_filter_init(&acquisition->filter, base));
    SMCIM_TRY(smcim_edge_search_init(&acquisition->edges, base));
    return smcim_cfo_search_init(&acquisition->cfo, base);
}

void smcim_acquisition_clear(smcim_acquisition *acquisition)
{
    smcim_excisor_clear(&acquisition->rejection.excisor);
    smcim_chirp_filter_clear(&acquisition->filter);
}

int64_t smcim_detection_due(const smcim_acquisition *acquisition,
                            const smcim_preamble_detector *detector)
{
    return smcim_preamble_detector_next(detector) + (SMCIM_HOP_SYMBOLS + 1) * acquisition->symbol +
           smcim_excisor_lookahead(&acquisition->rejection.excisor);
}

int smcim_detect_preambles(smcim_acquisition *acquisition, smcim_preamble_detector *detector,
                           const smcim_history *history, bool reject, smcim_candidate *candidates)
{
    const int64_t position = smcim_preamble_detector_next(detector);
    const int count = (SMCIM_HOP_SYMBOLS + 1) * acquisition->symbol;
    const smcim_complex *samples[SMCIM_MAX_NR];
    const smcim_history *clean = reject ? smcim_reject(&acquisition->rejection, history, position,
                                                       count, SMCIM_WHITEN_QUICKLY)
                                        : history;
    acquisition->saw_only_noise = reject && clean == history;
    smcim_history_read(clean, position, count, acquisition->edges.spare, samples);
    return smcim_preamble_detector_step(detector, &acquisition->filter, samples, candidates);
}

static bool is_certain(const smcim_preamble_fit *fit, int senders, int nr, float data_share)
{
    const float noise = smcim_noise_quantile((SMCIM_SYNC_SYMBOLS - senders) * nr, 2);
    const float mimicry = DATA_LIKENESS * data_share * (float)(SMCIM_SYNC_SYMBOLS * nr);
    return fit->coherent > smcim_noise_quantile(senders * nr, CERTAIN_SIGMAS) + mimicry &&
           fit->edges < LARGEST_EDGE_SHARE * fit->total &&
           fit->coherent_total - fit->coherent < noise + LARGEST_MISFIT * fit->coherent_total;
}

static bool is_likely(const smcim_preamble_fit *fit, float median, int nr)
{
    const float signal = fit->total - (float)(SMCIM_SYNC_SYMBOLS * nr);
    /* The edges may be another packet's data. They count only with one antenna, whose fades can
     * leave a good packet with next to no middle. */
    const bool with_edges = nr == 1 && fit->edges < LARGEST_EDGE_SHARE * fit->total;
    const int chirps = with_edges ? SMCIM_SYNC_SYMBOLS : SMCIM_MIDDLE_SYMBOLS;
    return fit->total - (with_edges ? 0 : fit->edges) >
               smcim_noise_quantile(chirps * nr, LIKELY_SIGMAS) &&
           SMCIM_SYNC_SYMBOLS * median >
               LEAST_MEDIAN * smcim_noise_quantile(SMCIM_SYNC_SYMBOLS * nr, LIKELY_SIGMAS) &&
           fit->edges > (float)(2 * SMCIM_EDGE_SYMBOLS * nr) + LEAST_EDGE_SHARE * signal;
}

/* More antennas fit anything better, noise and distortion too. Edges that outweigh the middle are
 * another signal's chirps. */
static float score_of(const smcim_preamble_fit *fit, int senders, int nr)
{
    const float stray_edges = fmaxf(2 * fit->edges - fit->total, 0);
    return (fit->total + fit->coherent) * (1 - 0.005F * (float)senders) - 2 * stray_edges -
           (float)(2 * senders * nr);
}

/* Keeps the list sorted by score, and returns its new length. */
static int insert(smcim_hypothesis *list, int count, const smcim_hypothesis *hypothesis)
{
    int index = count;
    for (; index > 0 && list[index - 1].score < hypothesis->score; index--) {
        if (index < SMCIM_MOST_HYPOTHESES) {
            list[index] = list[index - 1];
        }
    }
    if (index < SMCIM_MOST_HYPOTHESES) {
        list[index] = *hypothesis;
    }
    return count + (count < SMCIM_MOST_HYPOTHESES);
}

static int weigh_hypotheses(smcim_acquisition *acquisition, const smcim_history *history,
                            const smcim_candidate *candidate, const smcim_preamble *const *kinds,
                            int kind_count, float data_share, int most_tries,
                            smcim_hypothesis *hypotheses)
{
    const int nr = acquisition->nr;
    const int symbol = acquisition->symbol;
    smcim_edge_search_run(&acquisition->edges, &acquisition->filter, history, candidate);

    int count = 0;
    smcim_offsets offsets;
    for (int tries = 0; tries < most_tries && smcim_edge_search_next(&acquisition->edges, &offsets);
         tries++) {
        const double energy =
            smcim_dechirp_preamble(&acquisition->cfo, kinds[0], history, &offsets);
        smcim_hypothesis found[SMCIM_MOST_HYPOTHESES];
        smcim_preamble_fit fit = {0};
        bool whole = false;
        int passed = 0;
        for (int kind = 0; kind < kind_count; kind++) {
            const int senders = smcim_sync_antennas(kinds[kind]);
            fit = smcim_fit_preamble(&acquisition->cfo, kinds[kind]);
            smcim_hypothesis hypothesis = {.offsets = offsets,
                                           .kind = kind,
                                           .certain = is_certain(&fit, senders, nr, data_share),
                                           .score = score_of(&fit, senders, nr)};
            hypothesis.offsets.cfo +=
                (hypothesis.certain ? fit.coherent_cfo : fit.noncoherent_cfo) / symbol;
            whole = whole || (hypothesis.certain && fit.coherent > WHOLE_SHARE * fit.total &&
                              fit.edges > WHOLE_EDGE_SHARE * fit.total);
            if (hypothesis.certain || is_likely(&fit, acquisition->cfo.median, nr)) {
                passed = insert(found, passed, &hypothesis);
            }
        }
        if (passed > 0 && !smcim_is_alias(&acquisition->cfo, kinds[0], history, offsets,
                                          fit.total - fit.edges, energy)) {
            for (int i = 0; i < passed; i++) {
                count = insert(hypotheses, count, &found[i]);
            }
            if (whole) {
                break;
            }
        }
    }
    while (count > 1 && hypotheses[count - 1].score < RIVAL_SHARE * hypotheses[0].score) {
        count--;
    }
    return count;
}

int smcim_acquire(smcim_acquisition *acquisition, const smcim_history *history,
                  const smcim_candidate *candidate, const smcim_preamble *const *kinds,
                  int kind_count, float data_share, smcim_hypothesis *hypotheses)
{
    smcim_rejection *rejection = &acquisition->rejection;
    const int64_t first = candidate->position - SMCIM_EDGE_SEARCH_PAST * acquisition->symbol;
    const int span = (SMCIM_EDGE_SEARCH_PAST + SMCIM_SOONEST_REPORT) * acquisition->symbol;
    int count = 0;
    static const smcim_nulling ways[] = {SMCIM_WHITEN, SMCIM_WHITEN_PIECEWISE, SMCIM_PROJECT};
    for (int way = 0; way < SMCIM_COUNT(ways); way++) {
        smcim_hypothesis found[SMCIM_MOST_HYPOTHESES];
        const int found_count = weigh_hypotheses(
            acquisition, smcim_reject(rejection, history, first, span, ways[way]), candidate, kinds,
            kind_count, data_share, way == 0 ? MOST_TRIES : MOST_LATER_TRIES, found);
        if (found_count > 0 && (count == 0 || found->score >= hypotheses->score)) {
            count = found_count;
            memcpy(hypotheses, found, count * sizeof *found);
        }
        if (rejection->covariance.size == 0 ||
            (count > 0 && hypotheses->certain &&
             hypotheses->score > AS_DETECTED * candidate->sums[SMCIM_SLIP])) {
            break;
        }
    }
    return count;
}
