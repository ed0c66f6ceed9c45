/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the blocks share. They use libsmcim through its public headers only. */
#ifndef SMCIM_BLOCKS_SUPPORT_H
#define SMCIM_BLOCKS_SUPPORT_H

#include "gr_c/gr_c.h"

#include <smcim/link.h>

/* Samples in a buffer. With GNU Radio's 8192, waking threads costs more than the signal does. */
enum { ANTENNA_BUFFER_ITEMS = 65536 };

/* Turns a status of libsmcim, and its message, into one of gr_c. */
int block_status(smcim_status status);

/* Gives the block a zeroed state. Returns it, or NULL if there is no memory. */
void *block_allocate(gr_c_block *block, size_t size);

/* Sets `*setting` to `value`, or refuses it. */
int set_in_range(const char *name, double value, double low, double high, double *setting);

/* For the blocks beside a radio. Sets `*rate` to `sample_rate`, or refuses either number. */
int check_radio_stream(int channels, int most, double sample_rate, double *rate);

/* Counts a loss, and returns whether to log it. A flood is logged at powers of two only, or the log
 * would become the leak. */
bool count_and_log(uint64_t *count);

/* The ports that several blocks have. All but `antenna_ports` carry one item for each block. */
gr_c_ports antenna_ports(int antennas);
gr_c_ports weights_port(const smcim_link *link);
gr_c_ports codes_port(const smcim_link *link);
gr_c_ports despread_port(const smcim_link *link);
gr_c_ports csi_port(const smcim_link *link);
gr_c_ports noise_port(void);

size_t samples_per_block(const smcim_link *link);

/* Blocks of despread values that a buffer should hold, so that threads seldom wake. */
size_t despread_buffer_items(const smcim_link *link);

/* Point `rows` at item `at` of the first `count` inputs or outputs. */
void input_rows(const gr_c_io *io, int count, size_t at, const smcim_complex **rows);
void output_rows(const gr_c_io *io, int count, size_t at, smcim_complex **rows);

#endif
