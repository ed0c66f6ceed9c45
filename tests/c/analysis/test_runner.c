/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread runner adds batches in order, stops where it is told to, and can be cancelled. */
#include "harness.h"

#include "analysis/runner.h"
#include "dsp/random.h"

#include <time.h>

typedef struct {
    uint64_t batches; /* how many were added */
    uint64_t digest;  /* depends on their order */
} tally;

/* Uneven naps make batches finish out of order. */
static void run(void *context, int thread, uint64_t batch, void *result)
{
    (void)context;
    (void)thread;
    (void)nanosleep(&(struct timespec){0, batch % 7 == 0 ? 300000 : 0}, NULL);
    ((tally *)result)->batches++;
    ((tally *)result)->digest = batch;
}

static bool add(void *enough, void *total, const void *result)
{
    tally *sum = total;
    sum->batches += ((const tally *)result)->batches;
    sum->digest = smcim_derive_seed(sum->digest, ((const tally *)result)->digest);
    return sum->batches < *(uint64_t *)enough;
}

static bool cancel(void *context, const void *total)
{
    (void)context;
    return ((const tally *)total)->batches < 10;
}

static void any_number_of_threads_gives_the_sum_in_order(void **state)
{
    (void)state;
    uint64_t digest = 0;
    for (uint64_t batch = 0; batch < 200; batch++) {
        digest = smcim_derive_seed(digest, batch);
    }
    for (int threads = 1; threads < 10; threads++) {
        uint64_t enough = threads % 2 ? 200 : 999;
        tally total = {0};
        const smcim_batch_job job = {
            threads, threads % 2 ? 999 : 200, sizeof total, &total, &enough, run, add, NULL};
        assert_ok(smcim_run_batches(&job));
        assert_int_equal(total.batches, 200);
        assert_int_equal(total.digest, digest);
    }
}

static void a_report_cancels_an_endless_run(void **state)
{
    (void)state;
    uint64_t enough = UINT64_MAX;
    tally total = {0};
    smcim_batch_job job = {0, UINT64_MAX, sizeof total, &total, &enough, run, add, cancel};
    assert_int_equal(smcim_choose_threads(-1, &job.threads), SMCIM_ERROR_ARGUMENT);
    assert_ok(smcim_choose_threads(0, &job.threads));
    assert_ok(smcim_run_batches(&job));
    assert_true(total.batches >= 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_number_of_threads_gives_the_sum_in_order),
        cmocka_unit_test(a_report_cancels_an_endless_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
