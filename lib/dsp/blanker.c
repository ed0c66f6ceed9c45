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
    self->judged = (uint32_t)(count / 4 + 1);
}

/* For a sample over the limit. Returns false if it must wait for more than the `count` at hand. */
static bool meet_large(smcim_blanker *self, smcim_complex *sample, size_t count, bool last)
{
    if (self->judged == 0) {
        if (!last && count < (size_t)self->window) {
            return false;
        }
        judge(self, sample, smcim_smaller(self->window, count));
    }
    if (size_of(*sample) > self->limit && self->limit > 0) {
        *sample = 0;
    }
    return true;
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
        const size_t most = smcim_smaller(count - done, blanker->to_probe);
        size_t run = largest <= blanker->limit ? most : 0;
        while (run < most && size_of(samples[done + run]) <= blanker->limit) {
            run++;
        }
        if (run == 0) {
            if (!meet_large(blanker, samples + done, count - done, last)) {
                return done;
            }
            run = 1;
        }
        done += run;
        if (blanker->judged > 0) {
            blanker->judged -= (uint32_t)smcim_smaller(blanker->judged, run);
        }
        blanker->to_probe -= run;
        if (blanker->to_probe == 0) {
            probe(blanker, samples[done - 1]);
        }
    }
    return count;
}
