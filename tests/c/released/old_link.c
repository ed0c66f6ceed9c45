/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "old.h"

smcim_link *old_preset(const char *name)
{
    smcim_link_config defaults = SMCIM_LINK_DEFAULTS;
    smcim_link_config *config = FENCED(defaults);
    smcim_link *link = NULL;
    assert_int_equal(smcim_link_preset(name, 6, config), SMCIM_OK);
    assert_int_equal(smcim_link_create(config, &link), SMCIM_OK);
    return link;
}

void old_reuse_settings(const smcim_link *link)
{
    smcim_link_config copy = *smcim_link_get_config(link);
    smcim_link_config *config = FENCED(copy);
    config->nr = 3;
    smcim_link *other = NULL;
    assert_int_equal(smcim_link_create(config, &other), SMCIM_OK);
    assert_int_equal(smcim_link_get_info(other)->despread_per_block,
                     smcim_link_get_info(link)->intervals * 3 * copy.nc);
    assert_int_equal(smcim_link_get_config(other)->pilot_repeats, copy.pilot_repeats);
    smcim_link_destroy(other);

    assert_int_equal(smcim_link_preset("4x1", 9, config), SMCIM_OK);
    assert_int_equal(config->nc, 512);
    assert_int_equal(config->struct_size, sizeof *config);
}
