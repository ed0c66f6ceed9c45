/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Code of a later day, whose smcim_link_config has the field `added`. */
#include <smcim/link.h>

smcim_link *host_make_link(double added)
{
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    smcim_link *link = NULL;
    config.added[2] = added;
    smcim_link_create(&config, &link);
    return link;
}

/* What the field is in a link made from a copy of this one's settings. */
double host_added_in_copy(const smcim_link *link)
{
    const smcim_link_config config = *smcim_link_get_config(link);
    smcim_link *copy = NULL;
    smcim_link_create(&config, &copy);
    const double added = smcim_link_get_config(copy)->added[2];
    smcim_link_destroy(copy);
    return added;
}
