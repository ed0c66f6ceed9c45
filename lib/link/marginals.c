/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/marginals.h"

#include "dsp/vector_form.h"
#include "link/search.h"

#include <stdlib.h>
#include <string.h>

static size_t padded(size_t count)
{
    return (count + SMCIM_LANES - 1) / SMCIM_LANES * SMCIM_LANES;
}

/* Points the arrays into `memory`, if there is any yet, and returns the floats that they need. */
static size_t lay_out(smcim_marginals *self, float *memory)
{
    const smcim_link *link = self->link;
    const size_t row = padded(link->config.nc);
    const size_t intervals = link->info.intervals;
    const size_t choices = link->antenna_choices;
    const size_t slots = link->info.codes_per_block;
    const size_t m = link->config.m;
    const struct {
        float **array;
        size_t count;
    } parts[] = {
        {&self->antenna.prior, choices},
        {&self->antenna.best, choices},
        {&self->symbols[0][0].prior, m},
        {&self->symbols[0][0].best, m},
        {&self->symbols[0][1].prior, m},
        {&self->symbols[0][1].best, m},
        {&self->symbols[1][0].prior, m},
        {&self->symbols[1][0].best, m},
        {&self->symbols[1][1].prior, m},
        {&self->symbols[1][1].best, m},
        {&self->code.prior, link->code_choices},
        {&self->code.best, link->code_choices},
        {&self->bias, row},
        {&self->values, intervals * link->config.nr * 2 * row},
        {&self->projections, link->config.nt * intervals * 2 * row},
        {&self->matched, choices * intervals * 2 * row},
        {&self->sliced, slots * intervals * row},
        {&self->totals, slots * row},
        {&self->scores, slots * row},
    };
    size_t used = 0;
    for (int i = 0; i < SMCIM_COUNT(parts); i++) {
        *parts[i].array = memory ? memory + used : NULL;
        used += padded(parts[i].count);
    }
    return used;
}

smcim_status smcim_marginals_init(smcim_marginals *marginals, const smcim_link *link)
{
    *marginals = (smcim_marginals){.link = link};
    marginals->memory = smcim_allocate(lay_out(marginals, NULL), sizeof(float));
    lay_out(marginals, marginals->memory);
    return marginals->memory ? SMCIM_OK : SMCIM_OUT_OF_MEMORY("the soft detector");
}

void smcim_marginals_clear(smcim_marginals *marginals)
{
    free(marginals->memory);
}

SMCIM_KERNEL void fill(float *values, size_t count, float value)
{
    for (size_t i = 0; i < count; i++) {
        values[i] = value;
    }
}

SMCIM_KERNEL const smcim_vector_form *form_for(size_t row)
{
    return row % SMCIM_WIDEST == 0 ? smcim_form() : smcim_form_within(SMCIM_LANES);
}

/* projections = 2 * weight * h^H d */
SMCIM_KERNEL void project(smcim_marginals *self, const smcim_marginal_task *task, size_t row)
{
    const size_t nt = self->link->config.nt;
    const size_t nr = self->link->config.nr;
    const size_t intervals = self->link->info.intervals;
    const size_t codes = task->codes;
    for (size_t i = 0; i < intervals * nr; i++) {
        const float *restrict in = (const float *)(task->despread + i * codes);
        float *restrict re = self->values + 2 * i * row;
        for (size_t k = 0; k < codes; k++) {
            re[k] = in[2 * k];
            re[row + k] = in[2 * k + 1];
        }
        fill(re + codes, row - codes, 0);
        fill(re + row + codes, row - codes, 0);
    }
    for (size_t t = 0; t < nt; t++) {
        smcim_complex column[SMCIM_MAX_NR];
        for (size_t r = 0; r < nr; r++) {
            column[r] = 2 * task->weight * task->csi[r * nt + t];
        }
        for (size_t i = 0; i < intervals; i++) {
            form_for(row)->combine_rows(self->values + i * nr * 2 * row, column, (int)nr, row,
                                        self->projections + 2 * (t * intervals + i) * row);
        }
    }
}

/* Returns the matched outputs, [antenna_choices][symbol][re, im]. */
SMCIM_KERNEL float *match(smcim_marginals *self, size_t row)
{
    const smcim_link *link = self->link;
    if (link->scheme == SMCIM_SM_CIM) {
        return self->projections;
    }
    for (int a = 0; a < link->antenna_choices; a++) {
        const smcim_antenna_pair *pair = &link->pairs[a];
        const float c = link->amplitude * crealf(pair->rotation);
        const float s = link->amplitude * cimagf(pair->rotation);
        const float *first = self->projections + 4 * row * pair->first;
        const float *second = self->projections + 4 * row * pair->second;
        float *out = self->matched + 4 * row * a;
        /* the Alamouti combiner, on real and imaginary rows */
#pragma omp simd
        for (size_t k = 0; k < row; k++) {
            out[k] =
                c * (first[k] + second[2 * row + k]) + s * (first[row + k] + second[3 * row + k]);
            out[row + k] =
                c * (first[row + k] - second[3 * row + k]) - s * (first[k] - second[2 * row + k]);
            out[2 * row + k] =
                c * (second[k] - first[2 * row + k]) + s * (second[row + k] - first[3 * row + k]);
            out[3 * row + k] =
                c * (second[row + k] + first[3 * row + k]) - s * (second[k] + first[2 * row + k]);
        }
    }
    return self->matched;
}

/* One symbol of one antenna choice, on every code. */
typedef struct {
    smcim_field *field;
    float *matched; /* [re, im] */
    float *sliced;
    float gain; /* times the weight */
} symbol_rows;

SMCIM_KERNEL float label_offset(const smcim_constellation *constellation, const symbol_rows *symbol,
                                int label)
{
    return symbol->field->prior[label] - symbol->gain * smcim_power(constellation->points[label]);
}

SMCIM_KERNEL void slice_symbol(const smcim_constellation *constellation, const symbol_rows *symbol,
                               size_t row)
{
    float offsets[SMCIM_COUNT(constellation->points)];
    for (int label = 0; label < constellation->size; label++) {
        offsets[label] = label_offset(constellation, symbol, label);
    }
    form_for(row)->best_point(symbol->matched, row, constellation->points, offsets,
                              constellation->size, symbol->sliced);
}

/* The best block with each label: the best with that code, the sliced label swapped out. */
SMCIM_KERNEL void swap_symbol(const smcim_constellation *constellation, const symbol_rows *symbol,
                              const float *totals, size_t row)
{
    float *rest = symbol->sliced;
    float best[SMCIM_COUNT(constellation->points)];
#pragma omp simd
    for (size_t k = 0; k < row; k++) {
        rest[k] = totals[k] - rest[k];
    }
    form_for(row)->best_candidate(symbol->matched, row, constellation->points, rest,
                                  constellation->size, best);
    for (int label = 0; label < constellation->size; label++) {
        symbol->field->best[label] = smcim_max(
            best[label] + label_offset(constellation, symbol, label), symbol->field->best[label]);
    }
}

/* From `scores`, the best block with each code in each place, and with each code index. */
SMCIM_KERNEL void join_codes(smcim_marginals *self, const smcim_marginal_task *task, float offset,
                             float *totals, size_t row)
{
    const float *scores = self->scores;
    fill(totals, self->link->info.codes_per_block * row, SMCIM_IMPOSSIBLE);
    if (self->link->info.codes_per_block == 1) {
#pragma omp simd
        for (int k = 0; k < task->codes; k++) {
            totals[k] = offset + scores[k] + self->code.prior[k];
            self->code.best[k] = smcim_max(totals[k], self->code.best[k]);
        }
        return;
    }
    for (int a = 0, index = 0; index < task->code_choices; a++) {
        const int partners = smcim_partner_end(task->codes, task->code_choices, a) - a - 1;
        const float *second = scores + row + a + 1;
        const float *prior = self->code.prior + index;
        float *best = self->code.best + index;
        float *second_totals = totals + row + a + 1;
        const float first = offset + scores[a];
        float first_total = SMCIM_IMPOSSIBLE;
#pragma omp simd reduction(max : first_total)
        for (int i = 0; i < partners; i++) {
            const float total = first + second[i] + prior[i];
            best[i] = smcim_max(total, best[i]);
            second_totals[i] = smcim_max(total, second_totals[i]);
            first_total = smcim_max(total, first_total);
        }
        totals[a] = first_total;
        index += partners;
    }
}

SMCIM_KERNEL void marginalise(smcim_marginals *self, const smcim_marginal_task *task)
{
    const smcim_link *link = self->link;
    const int intervals = task->despread ? link->info.intervals : 0;
    const int choices = intervals > 0 ? link->antenna_choices : 1;
    const int slots = link->info.codes_per_block;
    const size_t row = padded(task->codes);
    float gains[SMCIM_MAX_NT];
    float *matched = NULL;
    if (task->despread) {
        smcim_choice_gains(link, task->csi, gains);
        project(self, task, row);
        matched = match(self, row);
    }
    fill(self->code.best, task->code_choices, SMCIM_IMPOSSIBLE);
    for (int i = 0; i < slots * intervals; i++) {
        fill(self->symbols[i / intervals][i % intervals].best, link->config.m, SMCIM_IMPOSSIBLE);
    }

    for (int a = 0; a < choices; a++) {
        symbol_rows symbols[2][2];
        for (int slot = 0; slot < slots; slot++) {
            float *scores = self->scores + slot * row;
            memcpy(scores, self->bias, row * sizeof(float));
            for (int j = 0; j < intervals; j++) {
                symbols[slot][j] =
                    (symbol_rows){.field = &self->symbols[slot][j],
                                  .matched = matched + 2 * row * (a * intervals + j),
                                  .sliced = self->sliced + (slot * intervals + j) * row,
                                  .gain = task->weight * gains[a]};
                slice_symbol(&link->constellation, &symbols[slot][j], row);
#pragma omp simd
                for (size_t k = 0; k < row; k++) {
                    scores[k] += symbols[slot][j].sliced[k];
                }
            }
        }
        join_codes(self, task, self->antenna.prior[a], self->totals, row);
        self->antenna.best[a] = smcim_max_of(self->totals, (int)row);
        for (int slot = 0; slot < slots; slot++) {
            for (int j = 0; j < intervals; j++) {
                swap_symbol(&link->constellation, &symbols[slot][j], self->totals + slot * row,
                            row);
            }
        }
    }
}

SMCIM_FAST void marginalise_fast(smcim_marginals *self, const smcim_marginal_task *task)
{
    marginalise(self, task);
}

void smcim_marginalise(smcim_marginals *marginals, const smcim_marginal_task *task)
{
    SMCIM_RUN(marginalise, marginals, task);
}
