/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Good links for packets. docs/packets.md has the measurements behind the choice. */
#include "link/link.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool parse_antennas(const char *name, long *nt, long *nr)
{
    char *end = NULL;
    if (!isdigit((unsigned char)name[0])) {
        return false;
    }
    *nt = strtol(name, &end, 10);
    if ((end[0] != 'x' && end[0] != 'X') || !isdigit((unsigned char)end[1])) {
        return false;
    }
    *nr = strtol(end + 1, &end, 10);
    return *end == '\0';
}

smcim_status smcim_link_preset(const char *name, int sf, smcim_link_config *config)
{
    SMCIM_REQUIRE(name);
    smcim_link_config preset = SMCIM_LINK_DEFAULTS;
    smcim_link_config given = preset;
    SMCIM_TRY(smcim_read_config(&given, config, SMCIM_FIRST_LINK_SIZE, sizeof given));
    long nt = 0;
    long nr = 0;
    if (!parse_antennas(name, &nt, &nr) || nt < 1 || nt > SMCIM_MAX_NT || nr < 1 ||
        nr > SMCIM_MAX_NR || (nt > SMCIM_MAX_STBC_NT && !smcim_is_power_of_two((int)nt))) {
        return SMCIM_REFUSE("preset = \"%.40s\": must be NTxNR, such as \"4x4\", with NT from 1 to "
                            "8 or 16, 32 or 64, and NR from 1 to %d",
                            name, SMCIM_MAX_NR);
    }
    SMCIM_TRY(smcim_check_int("sf", sf, 5, 12));

    preset.struct_size = config->struct_size;
    /* Alamouti's diversity pays where paths are few, until the pairs of codes get too many. */
    const bool few_paths = nt > 1 && nt * nr <= 4 && sf <= 8;
    preset.scheme = few_paths || !smcim_is_power_of_two((int)nt) ? "estbc-sm-cim" : "sm-cim";
    preset.nt = (int)nt;
    preset.nr = (int)nr;
    preset.sf = sf;
    preset.nc = 1 << sf;
    preset.m = 4;
    memcpy(config, &preset, preset.struct_size);
    return SMCIM_OK;
}
