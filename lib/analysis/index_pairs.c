/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/index_pairs.h"

#include "link/block.h"

#include <math.h>
#include <stdlib.h>

static smcim_antenna_relation relate(const smcim_antenna_pair *sent,
                                     const smcim_antenna_pair *other)
{
    const bool first = sent->first == other->first || sent->first == other->second;
    const bool second = sent->second == other->first || sent->second == other->second;
    if (first == second) {
        return (smcim_antenna_relation){.shared = first ? 2 : 0};
    }
    return (smcim_antenna_relation){.shared = 1,
                                    .crossed = sent->first != other->first &&
                                               sent->second != other->second,
                                    .mirrored = second,
                                    .codebooks_apart = sent->codebook - other->codebook};
}

int smcim_antenna_relations(const smcim_link *link, smcim_antenna_relation *relations)
{
    const int choices = link->antenna_choices;
    int count = 0;
    for (int pair = 0; pair < choices * choices; pair++) {
        const int sent = pair / choices;
        const int other = pair % choices;
        const smcim_antenna_relation found = relate(&link->pairs[sent], &link->pairs[other]);
        smcim_antenna_relation *like = relations;
        while (like < relations + count &&
               (like->shared != found.shared || like->crossed != found.crossed ||
                like->mirrored != found.mirrored ||
                like->codebooks_apart != found.codebooks_apart)) {
            like++;
        }
        if (like == relations + count) {
            relations[count++] = found;
        }
        like->pairs.count += 1.0 / choices;
        like->pairs.wrong_bits += (double)__builtin_popcount(sent ^ other) / choices;
    }
    return count;
}

double smcim_rotation_angle(const smcim_link *link)
{
    const int second_codebook = link->config.nt / 2;
    return second_codebook < link->antenna_choices ? carg(link->pairs[second_codebook].rotation)
                                                   : 0;
}

const smcim_histogram *smcim_symbols_for(const smcim_antenna_relation *relation,
                                         const smcim_symbol_pairs *pairs)
{
    return relation->crossed ? &pairs->crossed : &pairs->straight;
}

/* On antennas apart, D D^H is [[a I, -Q], [-Q^H, b I]], whose determinant is the square of
 * P = 1 + (a + b) s + (ab - norm) s^2. Sharing an antenna, where Q holds z, changes that by rank
 * two, to P (1 + (a + b - 2 Re z) s) - (norm - |z|^2) s^2. */
void smcim_distance_terms(const smcim_antenna_relation *relation, double complex rotation,
                          const double *key, double terms[4])
{
    double complex z = key[SMCIM_RE] + I * key[SMCIM_IM];
    if (relation->mirrored) {
        z = relation->crossed ? -conj(z) : conj(z);
    }
    const double sum = key[SMCIM_SENT_ENERGY] + key[SMCIM_OTHER_ENERGY];
    const double gap = fmax(key[SMCIM_SENT_ENERGY] * key[SMCIM_OTHER_ENERGY] - key[SMCIM_NORM], 0);
    const double on_shared = fmax(sum - 2 * creal(rotation * z), 0);
    terms[2] = terms[3] = 0;
    if (relation->shared == 2) {
        terms[0] = 2 * on_shared;
        terms[1] = on_shared * on_shared;
    } else if (relation->shared == 1) {
        terms[0] = sum + on_shared;
        terms[1] = fmax(gap + sum * on_shared - key[SMCIM_NORM] + creal(z * conj(z)), 0);
        terms[2] = gap * on_shared;
    } else {
        terms[0] = 2 * sum;
        terms[1] = sum * sum + 2 * gap;
        terms[2] = 2 * sum * gap;
        terms[3] = gap * gap;
    }
}

/* The code pairs that have one code in one place. */
typedef struct {
    int count;    /* how many */
    int ones[32]; /* how many of their indices have each bit set */
} code_users;

static void add_between(smcim_pair_class *sum, const code_users *sent, const code_users *other,
                        int bits)
{
    const double share = 1.0 / (1 << bits);
    sum->count += share * sent->count * other->count;
    for (int bit = 0; bit < bits; bit++) {
        sum->wrong_bits += share * sent->ones[bit] * (other->count - other->ones[bit]) +
                           share * other->ones[bit] * (sent->count - sent->ones[bit]);
    }
}

smcim_status smcim_count_code_relations(const smcim_link *link, smcim_code_relations *relations)
{
    const int nc = link->config.nc;
    const int bits = link->info.code_bits;
    *relations = (smcim_code_relations){.none = smcim_other_indices(bits)};
    if (link->info.codes_per_block == 1) {
        return SMCIM_OK;
    }
    code_users(*users)[2] = smcim_allocate(nc, sizeof *users);
    if (!users) {
        return SMCIM_OUT_OF_MEMORY("the relations of code pairs");
    }
    for (int index = 0; index < link->code_choices; index++) {
        int32_t codes[2];
        smcim_code_pair(nc, index, codes);
        for (int place = 0; place < 2; place++) {
            code_users *user = &users[codes[place]][place];
            user->count++;
            for (int bit = 0; bit < bits; bit++) {
                user->ones[bit] += (index >> bit) & 1;
            }
        }
    }
    for (int code = 0; code < nc; code++) {
        for (int place = 0; place < 2; place++) {
            add_between(&relations->one_kept, &users[code][place], &users[code][place], bits);
            add_between(&relations->one_moved, &users[code][place], &users[code][!place], bits);
        }
    }
    free(users);
    relations->one_kept.count -= 2; /* a pair met itself through each of its codes */
    relations->none.count -= relations->one_kept.count + relations->one_moved.count;
    relations->none.wrong_bits -= relations->one_kept.wrong_bits + relations->one_moved.wrong_bits;
    return SMCIM_OK;
}
