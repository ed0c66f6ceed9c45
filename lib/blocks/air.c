/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include <math.h>

static const gr_c_field RX_TIME = {.key = "rx_time", .type = GR_C_TIME};

void tag_burst(gr_c_block *block, size_t at, size_t count, size_t position, size_t length)
{
    if (position == 0) {
        gr_c_add_tag(block, at, &(gr_c_field){.key = "tx_sob"});
        gr_c_add_tag(
            block, at,
            &(gr_c_field){.key = "packet_len", .type = GR_C_INTEGER, .integer = (int64_t)length});
    }
    if (position + count == length) {
        gr_c_add_tag(block, at + count - 1, &(gr_c_field){.key = "tx_eob"});
    }
}

int blocks_per_frame(const smcim_link *link, int blocks)
{
    return blocks != 0 ? blocks
                       : smcim_link_get_info(link)->pilot_blocks +
                             smcim_link_get_config(link)->pilot_period;
}

void clock_restart(stream_clock *clock)
{
    clock->origin = clock->stamped = clock->pushed;
    clock->stamp = RX_TIME;
    clock->frequency = 0;
}

size_t clock_span(gr_c_block *block, const gr_c_io *io)
{
    gr_c_field stamp = RX_TIME;
    return gr_c_find_tag(block, io->consumed + 1, io->available, &stamp) - io->consumed;
}

/* Returns whether item io->consumed has an rx_time, and if so moves `clock` to it. */
static bool read_stamp(stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    const size_t at = io->consumed;
    gr_c_field stamp = RX_TIME;
    if (gr_c_find_tag(block, at, at + 1, &stamp) != at) {
        return false;
    }
    gr_c_field frequency = {.key = "rx_freq", .type = GR_C_REAL, .real = clock->frequency};
    gr_c_find_tag(block, at, at + 1, &frequency);
    clock->stamped = clock->pushed;
    clock->stamp = stamp;
    clock->frequency = frequency.real;
    return true;
}

bool clock_breaks(const stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    stream_clock next = *clock;
    if (clock->pushed == clock->origin || !read_stamp(&next, block, io)) {
        return false;
    }
    const double seconds = ((double)next.stamp.integer - (double)clock->stamp.integer) +
                           (next.stamp.real - clock->stamp.real);
    const double lost = seconds * clock->sample_rate - (double)(next.stamped - clock->stamped);
    return !(fabs(lost) < 0.5) || next.frequency != clock->frequency;
}

void clock_follow(stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    clock->breaks += clock_breaks(clock, block, io);
    read_stamp(clock, block, io);
}

static gr_c_field real_field(const char *key, double value)
{
    return (gr_c_field){.key = key, .type = GR_C_REAL, .real = value};
}

void describe_burst(const smcim_measurements *measured, const stream_clock *clock, int nt, int nr,
                    gr_c_field *fields)
{
    const double since_stamp = (measured->sample - (double)clock->stamped) / clock->sample_rate;
    fields[0] = real_field("time", (double)clock->stamp.integer + clock->stamp.real + since_stamp);
    fields[1] = real_field("sample", measured->sample - (double)clock->origin);
    fields[2] = real_field("snr_db", measured->snr_db);
    fields[3] = real_field("carrier_offset_hz", measured->carrier_offset_hz);
    fields[4] = real_field("clock_offset_ppm", measured->clock_offset_ppm);
    fields[5] = (gr_c_field){
        .key = "level_db", .type = GR_C_FLOATS, .data = measured->level_db, .count = nr};
    fields[6] = (gr_c_field){
        .key = "channel", .type = GR_C_COMPLEXES, .data = measured->channel, .count = nr * nt};
}

void describe_packet(const smcim_packet *packet, const stream_clock *clock, gr_c_field *fields)
{
    const smcim_measurements *measured = packet->measured;
    const smcim_link_config *link = smcim_link_get_config(packet->link);
    describe_burst(measured, clock, link->nt, link->nr, fields);
    fields += MEASURED_FIELDS;
    fields[0] = (gr_c_field){.key = "fec", .type = GR_C_SYMBOL, .data = packet->fec};
    fields[1] = real_field("interference_db", measured->interference_db);
    fields[2] =
        (gr_c_field){.key = "uncovered", .type = GR_C_INTEGER, .integer = measured->uncovered};
    fields[3] = real_field("doppler_hz", measured->doppler_hz);
    fields[4] = real_field("drift_hz_per_s", measured->drift_hz_per_s);
    fields[5] = (gr_c_field){.key = "antenna_lag",
                             .type = GR_C_FLOATS,
                             .data = measured->antenna_lag,
                             .count = link->nr};
}
