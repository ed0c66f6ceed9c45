/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/covariance.h"

#include "dsp/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_SWEEPS = 6,
    CACHED_SAMPLES = 2048, /* of all antennas together, that stay in the first-level cache */
};

/* Of the mean power: less is lost in the rounding of single precision. */
static const float LEAST_POWER = 1e-6F;

/* Shares of a row's power that are left once the earlier rows are taken out of it. Below the first,
 * the covariance is too coarse to tell what is left. Below the second, it is only rounding. */
static const float UNCERTAIN_REST = 1e-4F;
static const float ROUNDING_REST = 1e-10F;

void smcim_covariance(const smcim_complex *const *rows, int antennas, int count,
                      smcim_matrix *covariance)
{
    covariance->size = antennas;
    const int most = CACHED_SAMPLES >> smcim_floor_log2(antennas);
    for (int done = 0; done < count; done += most) {
        const int piece = (int)smcim_smaller(most, count - done);
        for (int i = 0; i < antennas; i++) {
            for (int j = 0; j <= i; j++) {
                covariance->at[i][j] =
                    (done > 0 ? covariance->at[i][j] : 0) +
                    smcim_correlate(rows[i] + done, rows[j] + done, piece) / (float)count;
                covariance->at[j][i] = conjf(covariance->at[i][j]);
            }
        }
    }
}

float smcim_trace(const smcim_matrix *matrix)
{
    float sum = 0;
    for (int i = 0; i < matrix->size; i++) {
        sum += crealf(matrix->at[i][i]);
    }
    return sum;
}

static float coherence(const smcim_matrix *covariance, int i, int j)
{
    const double re = crealf(covariance->at[i][j]);
    const double im = cimagf(covariance->at[i][j]);
    const double powers = (double)crealf(covariance->at[i][i]) * crealf(covariance->at[j][j]);
    return powers > 0 ? (float)fmin((re * re + im * im) / powers, 1) : 0;
}

float smcim_largest_coherence(const smcim_matrix *covariance)
{
    float largest = 0;
    for (int i = 0; i < covariance->size; i++) {
        for (int j = 0; j < i; j++) {
            largest = fmaxf(largest, coherence(covariance, i, j));
        }
    }
    return largest;
}

void smcim_whiten(const smcim_matrix *covariance, const smcim_complex *const *inputs,
                  smcim_complex *const *outputs, int count)
{
    smcim_complex factor[SMCIM_MAX_NR][SMCIM_MAX_NR];
    float scales[SMCIM_MAX_NR];
    const smcim_complex *terms[SMCIM_MAX_NR]; /* the outputs so far, and the next input */
    for (int i = 0; i < covariance->size; i++) {
        const float power = crealf(covariance->at[i][i]);
        float rest = power;
        for (int j = 0; j < i; j++) {
            smcim_complex sum = covariance->at[i][j];
            for (int k = 0; k < j; k++) {
                sum -= factor[i][k] * conjf(factor[j][k]);
            }
            factor[i][j] = sum * scales[j];
            rest -= smcim_power(factor[i][j]);
        }
        rest = fmaxf(rest, LEAST_POWER * power);
        scales[i] = rest > FLT_MIN ? 1 / sqrtf(rest) : 0;
        smcim_complex weights[SMCIM_MAX_NR];
        for (int j = 0; j <= i; j++) {
            weights[j] = scales[i] * (j < i ? -factor[i][j] : 1);
        }
        terms[i] = inputs[i];
        smcim_weighted_sum(outputs[i], terms, weights, i + 1, count);
        terms[i] = outputs[i];
        if (rest < UNCERTAIN_REST * power &&
            rest / power * smcim_energy(outputs[i], count) < ROUNDING_REST * (float)count) {
            scales[i] = 0;
            memset(outputs[i], 0, count * sizeof **outputs);
        }
    }
}

/* The Givens rotation that zeroes element (p, q). */
static void rotate(smcim_matrix *matrix, smcim_matrix *beams, int p, int q)
{
    const double re = crealf(matrix->at[p][q]);
    const double im = cimagf(matrix->at[p][q]);
    const double magnitude = sqrt(re * re + im * im);
    const double gap = (crealf(matrix->at[p][p]) - crealf(matrix->at[q][q])) / (2 * magnitude);
    const double tangent = copysign(1, gap) / (fabs(gap) + sqrt(1 + gap * gap));
    const float cosine = (float)(1 / sqrt(1 + tangent * tangent));
    const double scale = tangent * cosine / magnitude;
    const smcim_complex sine = smcim_cartesian((float)(scale * re), (float)(scale * im));
    const float first = (float)(crealf(matrix->at[p][p]) + tangent * magnitude);
    const float second = (float)(crealf(matrix->at[q][q]) - tangent * magnitude);
    for (int k = 0; k < matrix->size; k++) {
        const smcim_complex beam = beams->at[p][k];
        beams->at[p][k] = cosine * beam + sine * beams->at[q][k];
        beams->at[q][k] = cosine * beams->at[q][k] - conjf(sine) * beam;
        const smcim_complex element = matrix->at[p][k];
        matrix->at[p][k] = cosine * element + sine * matrix->at[q][k];
        matrix->at[q][k] = cosine * matrix->at[q][k] - conjf(sine) * element;
    }
    for (int k = 0; k < matrix->size; k++) {
        matrix->at[k][p] = conjf(matrix->at[p][k]);
        matrix->at[k][q] = conjf(matrix->at[q][k]);
    }
    matrix->at[p][p] = first;
    matrix->at[q][q] = second;
    matrix->at[p][q] = matrix->at[q][p] = 0;
}

void smcim_eigenbeams(smcim_matrix *covariance, float negligible, smcim_matrix *beams,
                      float *powers)
{
    const int size = beams->size = covariance->size;
    const float least = LEAST_POWER * smcim_trace(covariance) / (float)size;
    for (int p = 0; p < size; p++) {
        for (int q = 0; q < size; q++) {
            beams->at[p][q] = p == q;
        }
        covariance->at[p][p] += least;
    }
    bool rotated = true;
    for (int sweep = 0; rotated && sweep < MOST_SWEEPS; sweep++) {
        rotated = false;
        for (int p = 0; p < size; p++) {
            for (int q = p + 1; q < size; q++) {
                if (coherence(covariance, p, q) > negligible) {
                    rotate(covariance, beams, p, q);
                    rotated = true;
                }
            }
        }
    }
    for (int i = 0; i < size; i++) {
        powers[i] = fmaxf(crealf(covariance->at[i][i]), fmaxf(least, FLT_MIN));
    }
}
