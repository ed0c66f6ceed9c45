/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Old and new code hand each other links, on a library whose smcim_link_config has grown. */
#include "old.h"

smcim_link *host_make_link(double added);
double host_added_in_copy(const smcim_link *link);

static void a_link_of_old_code_serves_both(void **state)
{
    (void)state;
    smcim_link *link = old_preset("2x2");
    old_reuse_settings(link);
    assert_true(host_added_in_copy(link) == 0);
    smcim_link_destroy(link);
}

static void a_link_of_new_code_serves_both(void **state)
{
    (void)state;
    smcim_link *link = host_make_link(7);
    old_reuse_settings(link);
    assert_true(host_added_in_copy(link) == 7);
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_link_of_old_code_serves_both),
        cmocka_unit_test(a_link_of_new_code_serves_both),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
