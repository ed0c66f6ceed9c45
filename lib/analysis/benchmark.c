/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/benchmark.h"

#include "dsp/kernels.h"
#include "link/block.h"

#include <math.h>
#include <string.h>

enum {
    MAX_CHIRPS = 4096,
    MAX_STREAMS = 8,     /* MIMO-LoRa's antennas */
    MAX_JOINT_BITS = 20, /* its search may have to visit 2^bits blocks */
};

static int read_index(const uint8_t **bits, int width)
{
    int index = 0;
    while (width-- > 0) {
        index |= *(*bits)++ << width;
    }
    return index;
}

static void write_index(uint8_t *bits, int index, int width)
{
    while (width-- > 0) {
        *bits++ = (index >> width) & 1;
    }
}

static void strongest_pair(const float *energies, int nc, int pairs, int32_t chirps[2])
{
    float best = -1;
    for (int a = 0; smcim_code_pair_index(nc, a, a + 1) < pairs; a++) {
        const int end = smcim_partner_end(nc, pairs, a);
        const int b = a + 1 + smcim_index_of_max(energies + a + 1, end - a - 1);
        if (energies[a] + energies[b] > best) {
            best = energies[a] + energies[b];
            chirps[0] = a;
            chirps[1] = b;
        }
    }
}

static void add_path(const smcim_benchmark *self, const smcim_complex *h, int antenna, int chirp,
                     float amplitude, smcim_complex *despread)
{
    for (int r = 0; r < self->nr; r++) {
        despread[r * self->nc + chirp] += amplitude * h[r * self->nt + antenna];
    }
}

static void send_fscss_im(const smcim_benchmark *self, const uint8_t *bits, const smcim_complex *h,
                          smcim_complex *despread)
{
    int32_t chirps[2];
    smcim_code_pair(self->nc, read_index(&bits, self->bits), chirps);
    add_path(self, h, 0, chirps[0], sqrtf(0.5F), despread);
    add_path(self, h, 0, chirps[1], sqrtf(0.5F), despread);
}

static void detect_fscss_im(const smcim_benchmark *self, const smcim_complex *despread,
                            const smcim_complex *csi, uint8_t *bits)
{
    (void)csi;
    float energies[MAX_CHIRPS];
    int32_t chirps[2] = {0, 1};
    smcim_column_energies(despread, self->nr, self->nc, energies);
    strongest_pair(energies, self->nc, 1 << self->bits, chirps);
    write_index(bits, smcim_code_pair_index(self->nc, chirps[0], chirps[1]), self->bits);
}

static void send_mimo_lora(const smcim_benchmark *self, const uint8_t *bits, const smcim_complex *h,
                           smcim_complex *despread)
{
    for (int t = 0; t < self->nt; t++) {
        const int chirp = read_index(&bits, self->bits / self->nt);
        add_path(self, h, t, chirp, 1 / sqrtf((float)self->nt), despread);
    }
}

/* Noncoherent, with square-law combining of the antennas. */
static void detect_lora(const smcim_benchmark *self, const smcim_complex *despread,
                        const smcim_complex *csi, uint8_t *bits)
{
    (void)csi;
    float energies[MAX_CHIRPS];
    smcim_column_energies(despread, self->nr, self->nc, energies);
    write_index(bits, smcim_index_of_max(energies, self->nc), self->bits);
}

/* Re(a^H b) over the receive antennas, for two columns of matrices. */
static float column_product(int nr, const smcim_complex *a, int a_stride, const smcim_complex *b,
                            int b_stride)
{
    float sum = 0;
    for (int r = 0; r < nr; r++) {
        sum += crealf(conjf(a[r * a_stride]) * b[r * b_stride]);
    }
    return sum;
}

/* Joint ML detection by branch and bound.
 * |Y - HX|^2 is a constant, less a gain for each antenna's chirp, plus a cost for each two
 * antennas that share a chirp. */
typedef struct {
    int nt;                                /* antennas */
    int nc;                                /* chirps */
    float gains[MAX_CHIRPS];               /* [nt][nc] */
    float costs[MAX_STREAMS][MAX_STREAMS]; /* [t][u], u < t */
    float bound[MAX_STREAMS + 1];          /* the most that antennas t and up can add */
    int chirps[MAX_STREAMS];               /* the branch being tried */
    float best_score;                      /* of the best block so far */
    int best_index;                        /* its bits */
} joint_search;

static void branch(joint_search *search, int t, float score, int index)
{
    if (t == search->nt) {
        search->best_score = score;
        search->best_index = index;
        return;
    }
    /* The antenna's strongest chirp goes first, as it usually rules out all others. */
    const float *gains = &search->gains[t * search->nc];
    const int strongest = smcim_index_of_max(gains, search->nc);
    for (int rank = 0; rank < search->nc; rank++) {
        const int chirp = strongest ^ rank;
        float next = score + gains[chirp];
        for (int u = 0; u < t; u++) {
            next -= (float)(search->chirps[u] == chirp) * search->costs[t][u];
        }
        if (next + search->bound[t + 1] > search->best_score) {
            search->chirps[t] = chirp;
            branch(search, t + 1, next, index * search->nc + chirp);
        }
    }
}

static void detect_mimo_lora(const smcim_benchmark *self, const smcim_complex *despread,
                             const smcim_complex *csi, uint8_t *bits)
{
    const int nt = self->nt;
    const int nc = self->nc;
    const float amplitude = 1 / sqrtf((float)nt);
    joint_search search; /* not zeroed as a whole: most of the gains are never used */
    memset(search.costs, 0, sizeof search.costs);
    search.nt = nt;
    search.nc = nc;
    search.best_score = -INFINITY;
    search.best_index = 0;
    search.bound[nt] = 0;
    for (int t = nt - 1; t >= 0; t--) {
        float *gains = &search.gains[t * nc];
        for (int k = 0; k < nc; k++) {
            gains[k] = column_product(self->nr, csi + t, nt, despread + k, nc);
        }
        search.bound[t] = search.bound[t + 1] + gains[smcim_index_of_max(gains, nc)];
        for (int u = 0; u < t; u++) {
            search.costs[t][u] = amplitude * column_product(self->nr, csi + t, nt, csi + u, nt);
            search.bound[t] += (fabsf(search.costs[t][u]) - search.costs[t][u]) / 2;
        }
    }
    branch(&search, 0, 0, 0);
    write_index(bits, search.best_index, self->bits);
}

/* The antennas send (z1, z2), then (-z2*, z1*). The receiver conjugates the second interval
 * before it despreads, so there the channel is conjugated and the chirps are not. */
static void send_stbc_lora(const smcim_benchmark *self, const uint8_t *bits, const smcim_complex *h,
                           smcim_complex *despread)
{
    for (int r = 0; r < self->nr; r++, h += 2, despread += 2) {
        smcim_complex *late = despread + 2 * self->nr;
        despread[bits[0]] += sqrtf(0.5F) * h[0];
        despread[bits[1]] += sqrtf(0.5F) * h[1];
        late[bits[1]] -= sqrtf(0.5F) * conjf(h[0]);
        late[bits[0]] += sqrtf(0.5F) * conjf(h[1]);
    }
}

static void detect_stbc_lora(const smcim_benchmark *self, const smcim_complex *despread,
                             const smcim_complex *csi, uint8_t *bits)
{
    float first = 0;
    float second = 0;
    for (int r = 0; r < self->nr; r++, csi += 2, despread += 2) {
        const smcim_complex early = despread[1] - despread[0];
        const smcim_complex late = despread[2 * self->nr + 1] - despread[2 * self->nr];
        first += crealf(conjf(csi[0]) * early + csi[1] * late);
        second += crealf(conjf(csi[1]) * early - csi[0] * late);
    }
    bits[0] = first > 0;
    bits[1] = second > 0;
}

static smcim_status init_mimo_lora(smcim_benchmark *self)
{
    SMCIM_TRY(smcim_check_int("nt", self->nt, 1, MAX_STREAMS));
    self->bits = self->nt * smcim_floor_log2(self->nc);
    if (!smcim_is_power_of_two(self->nc) || self->bits > MAX_JOINT_BITS) {
        return SMCIM_REFUSE("nc = %d, nt = %d: for mimo-lora nc must be a power of two, and nc^nt "
                            "at most 2^%d",
                            self->nc, self->nt, MAX_JOINT_BITS);
    }
    self->send = send_mimo_lora;
    self->detect = detect_mimo_lora;
    return SMCIM_OK;
}

smcim_status smcim_benchmark_init(smcim_benchmark *self, const char *scheme, int nt, int nr, int nc)
{
    enum { LORA, FSCSS_IM, MIMO_LORA };
    static const char *const names[] = {"lora", "fscss-im", "mimo-lora", "1-bit-stbc-lora"};
    int index = 0;
    SMCIM_TRY(smcim_check_choice("scheme", scheme, names, SMCIM_COUNT(names), &index));
    SMCIM_TRY(smcim_check_int("nr", nr, 1, SMCIM_MAX_NR));
    if (index == LORA) { /* it is sent as MIMO-LoRa on one antenna */
        SMCIM_TRY(smcim_check_int("nt", nt, 1, 1));
        SMCIM_TRY(smcim_check_int("nc", nc, 2, MAX_CHIRPS));
        *self = (smcim_benchmark){nt, nr, nc, 1, smcim_floor_log2(nc), send_mimo_lora, detect_lora};
        return smcim_is_power_of_two(nc)
                   ? SMCIM_OK
                   : SMCIM_REFUSE("nc = %d: for lora it must be a power of two", nc);
    }
    if (index == FSCSS_IM) {
        SMCIM_TRY(smcim_check_int("nt", nt, 1, 1));
        SMCIM_TRY(smcim_check_int("nc", nc, 3, MAX_CHIRPS));
        const int bits = smcim_floor_log2(nc * (nc - 1) / 2);
        *self = (smcim_benchmark){nt, nr, nc, 1, bits, send_fscss_im, detect_fscss_im};
        return SMCIM_OK;
    }
    if (index == MIMO_LORA) {
        SMCIM_TRY(smcim_check_int("nc", nc, 2, MAX_CHIRPS));
        *self = (smcim_benchmark){.nt = nt, .nr = nr, .nc = nc, .intervals = 1};
        return init_mimo_lora(self);
    }
    SMCIM_TRY(smcim_check_int("nt", nt, 2, 2));
    SMCIM_TRY(smcim_check_int("nc", nc, 2, 2));
    *self = (smcim_benchmark){nt, nr, nc, 2, 2, send_stbc_lora, detect_stbc_lora};
    return SMCIM_OK;
}
