/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include <smcim/fft_lock.h>

#include <stdlib.h>

/* From the moment this library is loaded, libsmcim and gr-fft plan under one lock. */
__attribute__((constructor)) static void share_fft_lock(void)
{
    smcim_set_fft_lock(gr_c_lock_fft, gr_c_unlock_fft);
}

__attribute__((destructor)) static void unshare_fft_lock(void)
{
    smcim_set_fft_lock(NULL, NULL);
}

int block_status(smcim_status status)
{
    if (status == SMCIM_OK) {
        return GR_C_OK;
    }
    return gr_c_fail(status == SMCIM_ERROR_MEMORY ? GR_C_NO_MEMORY : GR_C_INVALID, "%s",
                     smcim_last_error());
}

void *block_allocate(gr_c_block *block, size_t size)
{
    block->state = calloc(1, size);
    if (block->state == NULL) {
        gr_c_fail(GR_C_NO_MEMORY, "out of memory: %s needs %zu bytes", block->name, size);
    }
    return block->state;
}

int set_in_range(const char *name, double value, double low, double high, double *setting)
{
    if (!(value >= low && value <= high)) {
        return gr_c_fail(GR_C_INVALID, "%s = %g: must be from %g to %g", name, value, low, high);
    }
    *setting = value;
    return GR_C_OK;
}

int check_radio_stream(int channels, int most, double sample_rate, double *rate)
{
    if (channels < 1 || channels > most) {
        return gr_c_fail(GR_C_INVALID, "channels = %d: must be from 1 to %d", channels, most);
    }
    return set_in_range("sample_rate", sample_rate, 1, 1e9, rate);
}

bool count_and_log(uint64_t *count)
{
    enum { ALWAYS_LOGGED = 10 };
    ++*count;
    return *count <= ALWAYS_LOGGED || (*count & (*count - 1)) == 0;
}

static gr_c_ports vector_port(int length, size_t element_size)
{
    return (gr_c_ports){.count = 1, .item_size = length * element_size};
}

gr_c_ports antenna_ports(int antennas)
{
    return (gr_c_ports){.count = antennas, .item_size = sizeof(smcim_complex)};
}

gr_c_ports weights_port(const smcim_link *link)
{
    return vector_port(smcim_link_get_info(link)->weights_per_block, sizeof(smcim_complex));
}

gr_c_ports codes_port(const smcim_link *link)
{
    return vector_port(smcim_link_get_info(link)->codes_per_block, sizeof(int32_t));
}

gr_c_ports despread_port(const smcim_link *link)
{
    return vector_port(smcim_link_get_info(link)->despread_per_block, sizeof(smcim_complex));
}

gr_c_ports csi_port(const smcim_link *link)
{
    const smcim_link_config *config = smcim_link_get_config(link);
    return vector_port(config->nr * config->nt, sizeof(smcim_complex));
}

gr_c_ports noise_port(void)
{
    return vector_port(1, sizeof(float));
}

size_t samples_per_block(const smcim_link *link)
{
    const smcim_link_info *info = smcim_link_get_info(link);
    return (size_t)info->intervals * info->length;
}

size_t despread_buffer_items(const smcim_link *link)
{
    enum { BUFFER_BYTES = 2048 * 1024, MOST_ITEMS = 1024 };
    return gr_c_min(BUFFER_BYTES / despread_port(link).item_size, MOST_ITEMS);
}

void input_rows(const gr_c_io *io, int count, size_t at, const smcim_complex **rows)
{
    for (int port = 0; port < count; port++) {
        rows[port] = (const smcim_complex *)io->in[port] + at;
    }
}

void output_rows(const gr_c_io *io, int count, size_t at, smcim_complex **rows)
{
    for (int port = 0; port < count; port++) {
        rows[port] = (smcim_complex *)io->out[port] + at;
    }
}
