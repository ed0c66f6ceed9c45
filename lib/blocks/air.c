/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include <math.h>

static const gr_c_field RX_TIME = {.key = "rx_time", .type = GR_C_TIME};
static const gr_c_field RX_FREQ = {.key = "rx_freq", .type = GR_C_REAL};

/* A resampler moves each tag to a whole sample, and some radios' stamps jitter. A loss this small
 * that is real costs the packet under way, which a break would too. */
static const double ROUNDING_SAMPLES = 2, JITTER_SECONDS = 100e-6;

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

double clock_time(const stream_clock *clock, double sample)
{
    const double since_stamp = (sample - (double)clock->stamped) / clock->sample_rate;
    return (double)clock->stamp.integer + (clock->stamp.real + since_stamp);
}

size_t clock_span(gr_c_block *block, const gr_c_io *io)
{
    gr_c_field stamp = RX_TIME, frequency = RX_FREQ;
    const size_t stamped = gr_c_find_tag(block, io->consumed + 1, io->available, &stamp);
    return gr_c_find_tag(block, io->consumed + 1, stamped, &frequency) - io->consumed;
}

/* Moves `clock` to what the tags of item io->consumed say. */
static void read_tags(stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    const size_t at = io->consumed;
    gr_c_field stamp = RX_TIME, frequency = RX_FREQ;
    if (gr_c_find_tag(block, at, at + 1, &stamp) == at) {
        clock->stamped = clock->pushed;
        clock->stamp = stamp;
    }
    if (gr_c_find_tag(block, at, at + 1, &frequency) == at && isfinite(frequency.real)) {
        clock->frequency = frequency.real;
    }
}

double clock_lost(const stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    stream_clock next = *clock;
    read_tags(&next, block, io);
    const double seconds = ((double)next.stamp.integer - (double)clock->stamp.integer) +
                           (next.stamp.real - clock->stamp.real);
    return clock->pushed == clock->origin
               ? 0
               : seconds * clock->sample_rate - (double)(next.stamped - clock->stamped);
}

bool clock_breaks(const stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    stream_clock next = *clock;
    read_tags(&next, block, io);
    return (clock->pushed > clock->origin && next.frequency != clock->frequency) ||
           fabs(clock_lost(clock, block, io)) >
               ROUNDING_SAMPLES + JITTER_SECONDS * clock->sample_rate;
}

void clock_follow(stream_clock *clock, gr_c_block *block, const gr_c_io *io)
{
    clock->breaks += clock_breaks(clock, block, io);
    read_tags(clock, block, io);
}

static gr_c_field real_field(const char *key, double value)
{
    return (gr_c_field){.key = key, .type = GR_C_REAL, .real = value};
}

void describe_burst(const smcim_measurements *measured, const stream_clock *clock, int nt, int nr,
                    gr_c_field *fields)
{
    fields[0] = real_field("time", clock_time(clock, measured->sample));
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
    fields[6] = real_field("end_time", clock_time(clock, measured->sample) + packet->duration);
}
