/* The receiver's mechanisms, each with a scene that fails without it. The linker's --wrap takes one
 * out, so the library needs no switches for this. tests/c/CMakeLists.txt finds the names here. */
#ifndef SMCIM_C_PACKET_RX_MECHANISMS_H
#define SMCIM_C_PACKET_RX_MECHANISMS_H

#include "packet/estimation/fading_fit.h"
#include "packet/rx/search.h"
#include "packet/sic/canceller.h"

#include <math.h>
#include <string.h>

enum { NO_ROW = -1 };

typedef struct {
    const char *name;
    const char *scene;
    int row; /* of the table of attempts */
} mechanism;

static const mechanism MECHANISMS[] = {
    {"plain", "phase_noise", SMCIM_PLAIN},
    {"quick_turbo", "near_and_far", SMCIM_QUICK_TURBO},
    {"turbo", "fading_2x2", SMCIM_TURBO},
    {"other_doppler", "fading_30_hz", SMCIM_OTHER_DOPPLER},
    {"blind_carrier", "drift", SMCIM_BLIND_CARRIER},
    {"gain_step", "gain_step", SMCIM_GAIN_STEP},
    {"other_excision", "tone_2x2", SMCIM_OTHER_EXCISION},
    {"header_recovery", "no_header", SMCIM_MEASURE_DURATION},
    {"likely_header", "no_header", SMCIM_LIKELY_HEADER},
    {"list_decoding", "fading_300_hz", NO_ROW},
    {"piecewise_whitening", "fading_jammer", NO_ROW},
    {"projection", "lora_preamble", NO_ROW},
    {"subtraction", "urban_crowd", NO_ROW},
    {"delay_taps", "urban_crowd", NO_ROW},
    {"second_look", "near_and_far", NO_ROW},
    {"reacquisition", "crowd_1x1", NO_ROW},
    {"carrier_search", "drift_at_sf_11", NO_ROW},
    {"retiming", "drift_at_sf_11", NO_ROW},
    {"preamble_inspection", "close_pairs", NO_ROW},
    {"variance_inflation", "lora", NO_ROW},
    {"noise_watch", "near_and_far", NO_ROW},
};

/* This one saves work rather than packets. */
static const mechanism STRONGEST_FIRST = {"strongest_first", NULL, NO_ROW};

static const mechanism *disabled;

static bool is_on(const char *name)
{
    return !disabled || strcmp(disabled->name, name) != 0;
}

/* NOLINTBEGIN: the linker chooses these names. */
#define WRAP(result, name, ...)        \
    result __real_##name(__VA_ARGS__); \
    result __wrap_##name(__VA_ARGS__)

WRAP(bool, smcim_find_attempt, smcim_burst_decoder *decoder, smcim_neighbours neighbours)
{
    const bool found = __real_smcim_find_attempt(decoder, neighbours);
    if (!found || !disabled || decoder->progress.row != disabled->row) {
        return found;
    }
    decoder->progress.row++;
    return __real_smcim_find_attempt(decoder, neighbours);
}

WRAP(bool, smcim_decode_list, smcim_burst_decoder *decoder, const float *given)
{
    return is_on("list_decoding") && __real_smcim_decode_list(decoder, given);
}

WRAP(const smcim_history *, smcim_reject, smcim_rejection *rejection, const smcim_history *history,
     int64_t position, int count, smcim_nulling how)
{
    const bool on = how == SMCIM_WHITEN_QUICKLY ||
                    is_on(how == SMCIM_PROJECT ? "projection" : "piecewise_whitening");
    return __real_smcim_reject(rejection, history, position, count, on ? how : SMCIM_WHITEN);
}

WRAP(bool, smcim_cancel, smcim_burst_decoder *decoder, smcim_history *history, bool fitted)
{
    return is_on("subtraction") ? __real_smcim_cancel(decoder, history, fitted)
                                : ++decoder->cancelled;
}

WRAP(void, smcim_fit_delay_taps, const smcim_window *window, bool *significant)
{
    __real_smcim_fit_delay_taps(window, significant);
    *significant &= is_on("delay_taps");
}

WRAP(void, smcim_request_rescans, smcim_receiver *receiver, const smcim_rx_burst *burst,
     int64_t begin)
{
    if (is_on("second_look")) {
        __real_smcim_request_rescans(receiver, burst, begin);
    }
}

WRAP(int, smcim_acquire_candidate, smcim_receiver *receiver, int search,
     const smcim_candidate *candidate, const smcim_sighting *own, smcim_hypothesis *hypotheses)
{
    return !own || is_on("reacquisition")
               ? __real_smcim_acquire_candidate(receiver, search, candidate, own, hypotheses)
               : 0;
}

WRAP(bool, smcim_burst_is_blocked, const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    return is_on("strongest_first") && __real_smcim_burst_is_blocked(pool, burst);
}

WRAP(void, smcim_inflate_pilot_variances, smcim_window *window)
{
    if (is_on("variance_inflation")) {
        __real_smcim_inflate_pilot_variances(window);
    }
}

WRAP(void, smcim_search_carrier, smcim_smoother *smoother, const smcim_fading_limits *limits,
     double most_cfo)
{
    if (is_on("carrier_search")) {
        __real_smcim_search_carrier(smoother, limits, most_cfo);
    }
}

WRAP(void, smcim_window_retime, smcim_window *window, int step, float confidence,
     smcim_timing *timing)
{
    if (is_on("retiming")) {
        __real_smcim_window_retime(window, step, confidence, timing);
    }
}

WRAP(void, smcim_inspect_preamble, smcim_burst_decoder *decoder)
{
    __real_smcim_inspect_preamble(decoder);
    if (!is_on("preamble_inspection")) {
        decoder->disturbed = false;
        decoder->earlier_noise = INFINITY;
    }
}

WRAP(void, smcim_watch_noise, smcim_burst_decoder *decoder, float noise)
{
    if (is_on("noise_watch")) {
        __real_smcim_watch_noise(decoder, noise);
    }
}
/* NOLINTEND */

#endif
