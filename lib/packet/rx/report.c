/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/report.h"

#include "dsp/kernels.h"
#include "packet/demod/disturbance.h"
#include "packet/demod/training.h"
#include "packet/estimation/pilots.h"
#include "packet/rx/late_antennas.h"
#include "packet/sic/canceller.h"

#include <math.h>

static const float NOISE_BANDWIDTHS = 1.87F; /* that the channel filter passes */

/* Beams and intervals up to this many times the quietest are taken to hold noise alone. */
static const float QUIET_BEAM = 2.5F;
static const float QUIET_INTERVAL = 1.5F;

static const float VISIBLE_BEAM = 4; /* the smoother still learns from one this much noisier */

static const double DRIFT_SIGMAS = 3; /* so that a steady carrier shows a drift once in 400 */

enum { LOOKS = 12 }; /* at a channel that moves */

/* The power of a chip's noise and interference: the mean of all beams, and of the quiet ones. */
static void measure_step(const smcim_window *window, int step, float *all, float *quiet)
{
    const smcim_beams *beams = window->steps[step].beams;
    const int nr = window->link->config.nr;
    const float length = (float)smcim_step_length(window, step);
    float least = INFINITY;
    for (int j = 0; j < nr; j++) {
        least = fminf(least, beams->sigmas[j] * beams->sigmas[j]);
    }
    int count = 0;
    *all = beams->excised * length;
    *quiet = 0;
    for (int j = 0; j < nr; j++) {
        const float power = beams->sigmas[j] * beams->sigmas[j];
        *all += power * length / (float)nr;
        *quiet += power <= QUIET_BEAM * least ? power * length : 0;
        count += power <= QUIET_BEAM * least;
    }
    *quiet /= (float)count;
}

static void measure_noise(const smcim_window *window, float *total, float *noise)
{
    float all = 0;
    float quiet = 0;
    float least = INFINITY;
    *total = *noise = 0;
    for (int step = 0; step < window->count; step++) {
        measure_step(window, step, &all, &quiet);
        *total += all / (float)window->count;
        least = fminf(least, quiet);
    }
    const float spread = QUIET_INTERVAL + 6 / sqrtf((float)window->link->info.length);
    int count = 0;
    for (int step = 0; step < window->count; step++) {
        measure_step(window, step, &all, &quiet);
        *noise += quiet <= spread * least ? quiet : 0;
        count += quiet <= spread * least;
    }
    *noise /= (float)count;
}

/* The largest shift of Jakes's spectrum is sqrt(2) times its rms width, which the paths' slopes
 * give. */
static double doppler_spread(smcim_window *window)
{
    const smcim_prediction *prediction = window->prediction;
    double energies[SMCIM_BEM_TERMS] = {0};
    double complex overlap = 0;
    for (int look = 1; window->smoother.doppler > 0 && look <= LOOKS; look++) {
        smcim_smoother_predict(&window->smoother, window->count * look / (LOOKS + 1),
                               window->prediction);
        for (int t = 0; t < window->link->config.nt; t++) {
            const int nr = window->link->config.nr;
            for (int term = 0; term < SMCIM_BEM_TERMS; term++) {
                energies[term] += smcim_energy(prediction->paths[0][term][t], nr) +
                                  (float)nr * prediction->errors[0][term][t];
            }
            overlap += smcim_correlate(prediction->paths[0][SMCIM_SLOPE][t],
                                       prediction->paths[0][SMCIM_MEAN][t], nr);
        }
    }
    const double spread = energies[SMCIM_SLOPE] / energies[SMCIM_MEAN] -
                          pow(cimag(overlap) / energies[SMCIM_MEAN], 2);
    return spread > 0 && isfinite(spread) ? sqrt(2 * 12 * spread) / (2 * SMCIM_PI) : 0;
}

/* The channel in the last step, each antenna's row scaled to its mean power over the window if it
 * moved. Returns the mean power of a path. */
static float measure_channel(smcim_window *window, smcim_complex *channel)
{
    const int nt = window->link->config.nt;
    const int nr = window->link->config.nr;
    const int looks = window->smoother.doppler > 0 ? LOOKS : 1;
    float means[SMCIM_MAX_NR] = {0};
    float seen = 0;
    float unseen = 0;
    float power = 0;
    for (int look = 1; look <= looks; look++) {
        smcim_smoother_predict(&window->smoother, (window->count - 1) * look / looks,
                               window->prediction);
        for (int path = 0; path < nr * nt; path++) {
            channel[path] = window->prediction->paths[0][SMCIM_MEAN][path % nt][path / nt];
            means[path / nt] += smcim_power(channel[path]) / (float)looks;
            seen += smcim_power(channel[path]);
            unseen += window->prediction->errors[0][SMCIM_MEAN][path % nt];
        }
    }
    for (int r = 0; r < nr; r++) {
        /* An MMSE estimate lacks its error's power. That is shared out in proportion, so that a
         * dead antenna gets none. */
        means[r] *= seen > 0 ? 1 + unseen / seen : 1;
        const float last = smcim_energy(channel + r * nt, nt);
        const float scale = (looks > 1 && last > 0 ? sqrtf(means[r] / last) : 1) /
                            window->steps[window->count - 1].beams->gain;
        for (int t = 0; t < nt; t++) {
            channel[r * nt + t] = isfinite(smcim_power(scale * channel[r * nt + t]))
                                      ? scale * channel[r * nt + t]
                                      : 0;
        }
        power += (looks > 1 ? means[r] : last) / (float)(nr * nt);
    }
    return power;
}

/* The share of the beams in which the channel could be seen. A nulled one hides its share of the
 * signal. */
static float visible_share(const smcim_window *window)
{
    const int nr = window->link->config.nr;
    float most = 1;
    for (int step = 0; step < window->count; step++) {
        const float clean =
            window->steps[step].noise + SMCIM_OWN_DISTORTION * window->smoother.power;
        float visible = 0;
        for (int j = 0; j < nr; j++) {
            const float sigma = window->steps[step].beams->sigmas[j];
            visible += fminf(1, VISIBLE_BEAM * clean / (sigma * sigma));
        }
        most = fmaxf(most, visible);
    }
    return most / (float)nr;
}

static double finite_or_zero(double value)
{
    return isfinite(value) ? value : 0;
}

bool smcim_report_needs_fit(const smcim_burst_decoder *decoder)
{
    return decoder->robust ||
           (!decoder->exact &&
            (decoder->disturbed || smcim_tracker_sees_motion(&decoder->sync.tracker)));
}

/* `noise_floor` is the most that a chip's noise can be; NaN if that is not known. */
static void report_fit(smcim_burst_decoder *decoder, const smcim_front_end *front_end,
                       float noise_floor, smcim_report *report)
{
    const smcim_modem_base *base = &decoder->work->base;
    smcim_window *window = smcim_fit_segment(decoder, decoder->index - 1);
    const float unit = window->combiner.unit;
    const double doppler = doppler_spread(window);
    float total = 0;
    float noise = 0;
    measure_noise(window, &total, &noise);
    noise = fminf(noise, unit * (unit * noise_floor));
    const float interference = total - noise - SMCIM_OWN_DISTORTION * window->smoother.power;
    const bool interfered = interference > 0.15F * noise;
    if (decoder->robust || interfered || doppler > 0) {
        const float power = measure_channel(window, report->channel);
        /* The carrier's and the clock's errors add up from the start, where they are reported. */
        const smcim_offsets offsets =
            decoder->index > 2 ? decoder->settled[1] : smcim_fitted_offsets(window);
        smcim_report_burst(report, base, front_end, &offsets,
                           finite_or_zero(power / (noise * visible_share(window))));
    }
    const double rate = SMCIM_SAMPLES_PER_CHIP * base->config.bandwidth;
    report->measured.interference_db =
        interfered ? finite_or_zero(10 * log10f(1 + interference / noise)) : 0;
    report->measured.doppler_hz = doppler * base->config.bandwidth / base->link->info.length;
    const smcim_fading_limits limits = smcim_limits_of(window);
    const smcim_carrier carrier = window->smoother.carrier;
    const double error = smcim_refine_carrier(&window->smoother, &limits).drift;
    smcim_smoother_set_carrier(&window->smoother, carrier);
    const bool drifts = fabs(limits.known_drift + carrier.drift) > DRIFT_SIGMAS * error;
    report->measured.drift_hz_per_s = drifts ? smcim_fitted_offsets(window).drift * rate * rate : 0;
}

void smcim_measure_packet(smcim_receiver *receiver, smcim_rx_burst *burst, bool fit)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    const smcim_front_end *front_end = &receiver->front_end;
    smcim_report *report = &receiver->workspace->report;
    const float floor = smcim_noise_floor_of(&receiver->noise) / NOISE_BANDWIDTHS;
    if (!decoder->robust) {
        const int paths = decoder->history->nr * decoder->work->base.link->config.nt;
        const double sinr = smcim_burst_sync_channel(&decoder->sync, report->channel);
        const double snr = smcim_energy(report->channel, paths) / ((double)paths * floor);
        const bool interfered = !fit && decoder->disturbed && snr > sinr;
        smcim_report_burst(report, &decoder->work->base, front_end, &decoder->offsets,
                           interfered ? snr : sinr);
        report->measured.interference_db = interfered ? 10 * log10(snr / sinr) : 0;
    }
    /* Among other packets, no part of this one's own window need be free of them. */
    if (fit) {
        report_fit(decoder, front_end, burst->crowded ? floor : NAN, report);
    }
    if (decoder->index == 2 && !decoder->foreign) {
        smcim_find_late_antennas(receiver, burst);
    }
    report->measured.antenna_lag = burst->antenna_lags;
    report->measured.uncovered = burst->uncovered;
}
