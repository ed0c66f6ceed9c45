/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Our FFT and matched filter against the same work by FFTW, planned by measuring, and VOLK. */
#include "dsp/fft.h"
#include "dsp/matched_filter.h"
#include "harness.h"
#include "stopwatch.h"

#include <stdio.h>
#include <volk/volk.h>

enum { ANTENNAS = 4, SAMPLES = 1 << 17 /* in a turn */ };

typedef struct {
    int size;
    smcim_fft ours; /* its input is everyone's */
    smcim_complex *factors, *staged;
    float *powers;
    fftwf_plan forward, backward;
} contest;

static void our_dechirp(void *context)
{
    contest *self = context;
    for (int done = 0; done < SAMPLES; done += ANTENNAS * self->size) {
        smcim_fft_run(&self->ours);
    }
}

static void their_dechirp(void *context)
{
    contest *self = context;
    for (int done = 0; done < SAMPLES; done += ANTENNAS * self->size) {
        for (int start = 0; start < ANTENNAS * self->size; start += self->size) {
            volk_32fc_x2_multiply_32fc(self->staged + start, self->ours.input + start,
                                       self->factors, self->size);
        }
        fftwf_execute(self->forward);
    }
}

static void our_filter(void *context)
{
    contest *self = context;
    float energies[4];
    for (int done = 0; done < SAMPLES; done += self->size) {
        smcim_matched_filter(&self->ours.own, self->factors, self->ours.input, energies);
    }
}

static void their_filter(void *context)
{
    contest *self = context;
    smcim_complex *spectrum = self->ours.output;
    for (int done = 0; done < SAMPLES; done += self->size) {
        fftwf_execute_dft(self->forward, self->ours.input, spectrum);
        volk_32fc_x2_multiply_32fc(spectrum, spectrum, self->factors, self->size);
        fftwf_execute(self->backward);
        volk_32fc_magnitude_squared_32f(self->powers, self->staged, self->size);
    }
}

static double speed_over_fftw(int size, bool filter)
{
    const int batch = filter ? 1 : ANTENNAS;
    contest self = {.size = size};
    assert_ok(smcim_fft_init(&self.ours, size, batch, FFTW_FORWARD));
    smcim_arena *arena = &self.ours.arena;
    self.factors = smcim_arena_take(arena, size, sizeof(smcim_complex));
    self.staged = smcim_arena_take(arena, (size_t)size * batch, sizeof(smcim_complex));
    self.powers = smcim_arena_take(arena, size, sizeof(float));
    assert_ok(smcim_arena_status(arena));
    self.forward = fftwf_plan_many_dft(1, &size, batch, self.staged, NULL, 1, size,
                                       self.ours.output, NULL, 1, size, FFTW_FORWARD, FFTW_MEASURE);
    self.backward =
        fftwf_plan_dft_1d(size, self.ours.output, self.staged, FFTW_BACKWARD, FFTW_MEASURE);
    draw_gaussians(self.ours.input, (size_t)size * batch, 1);
    draw_gaussians(self.factors, size, 1);
    assert_ok(smcim_fft_set_window(&self.ours, self.factors));

    const bench_job jobs[2] = {{filter ? our_filter : our_dechirp, &self, SAMPLES},
                               {filter ? their_filter : their_dechirp, &self, SAMPLES}};
    double shares[2];
    measure_against_floor(jobs, 2, shares);
    fftwf_destroy_plan(self.forward);
    fftwf_destroy_plan(self.backward);
    smcim_fft_clear(&self.ours);
    return shares[0] / shares[1];
}

static void compare(int sf, int size, bool filter)
{
    char what[64];
    char remark[64];
    smcim_limit_vector_width(8);
    snprintf(remark, sizeof remark, "%.2f without AVX-512", speed_over_fftw(size, filter));
    smcim_limit_vector_width(SMCIM_WIDEST);
    snprintf(what, sizeof what, "SF %d, %d points", sf, size);
    print_figure(what, speed_over_fftw(size, filter), remark);
}

int main(void)
{
    static const int factors[] = {7, 8, 10, 12};
    print_heading("Dechirp and FFT on four antennas: speed over FFTW and VOLK");
    for (int i = 0; i < COUNT(factors); i++) {
        compare(factors[i], 1 << factors[i], false);
    }
    print_heading("The preamble's matched filter: speed over FFTW and VOLK");
    for (int i = 0; i < COUNT(factors); i++) {
        compare(factors[i], 8 << factors[i], true);
    }
    return 0;
}
