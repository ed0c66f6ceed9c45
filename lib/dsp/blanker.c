/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/blanker.h"

#include "core/simd.h"
#include "dsp/median.h"

/* Half of the shortest symbol, so that one strong symbol among faded ones is no click. */
enum { WINDOW_CHIPS = 16 };

/* Over the median size. In Gaussian noise that is 6.3 standard deviations. */
static const float THRESHOLD = 6;

smcim_blanker smcim_blanker_start(double oversampling)
{
    const int window = (int)(WINDOW_CHIPS * oversampling);
    return (smcim_blanker){.window = window, .to_probe = 2 * (size_t)window};
}

static float size_of(smcim_complex sample)
{
    return smcim_max(fabsf(crealf(sample)), fabsf(cimagf(sample)));
}

/* Raises the limit if the samples ahead are a signal. That holds for the first quarter of them. */
static void judge(smcim_blanker *self, const smcim_complex *samples, size_t count)
{
    float sizes[SMCIM_BLANKER_PROBES];
    for (size_t i = 0; i < SMCIM_BLANKER_PROBES; i++) {
        sizes[i] = size_of(samples[i * count / SMCIM_BLANKER_PROBES]);
    }
    self->limit = smcim_max(self->limit, THRESHOLD * smcim_median(sizes, SMCIM_BLANKER_PROBES));
    self->judged = count / 4 + 1;
}

/* Blanks up to `run` of the `count` samples at hand, and returns how many. */
static size_t blank_run(smcim_blanker *self, smcim_complex *samples, size_t run, size_t count,
                        bool last)
{
    for (size_t n = 0; n < run; n++) {
        const float size = size_of(samples[n]);
        if (size > self->limit && self->judged == 0) {
            if (!last && count - n < (size_t)self->window) {
                return n;
            }
            judge(self, samples + n, smcim_smaller(self->window, count - n));
        }
        if (size > self->limit && self->limit > 0) {
            samples[n] = 0;
        }
        self->judged -= self->judged > 0;
    }
    return run;
}

/* The running median, which lets the limit fall again after a signal. */
static void probe(smcim_blanker *self, smcim_complex sample)
{
    self->to_probe = 2 * (size_t)self->window;
    self->probes[self->probed++] = size_of(sample);
    if (self->probed == SMCIM_BLANKER_PROBES) {
        self->limit = THRESHOLD * smcim_median(self->probes, SMCIM_BLANKER_PROBES);
        self->probed = 0;
        self->judged = 0;
    }
}

size_t smcim_blank(smcim_blanker *blanker, smcim_complex *samples, size_t count, float largest,
                   bool last)
{
    for (size_t done = 0; done < count;) {
        size_t run = smcim_smaller(count - done, blanker->to_probe);
        const size_t wanted = run;
        if (largest <= blanker->limit) {
            blanker->judged -= smcim_smaller(blanker->judged, run);
        } else {
            run = blank_run(blanker, samples + done, run, count - done, last);
        }
        done += run;
        blanker->to_probe -= run;
        if (run < wanted) {
            return done;
        }
        if (blanker->to_probe == 0) {
            probe(blanker, samples[done - 1]);
        }
    }
    return count;
}
