/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The calls that a C block makes: tags, PDUs and the log. */
#include "adapter.h"
#include "values.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/fft/fft.h>

#include <chrono>
#include <cstdarg>
#include <thread>
#include <utility>

namespace gr_c
{
namespace
{

constexpr size_t message_bytes = 512;
thread_local char failure[message_bytes];

} // namespace

const char *last_failure()
{
    return failure;
}

void Adapter::warn(const char *text)
{
    d_logger->warn("{:s}", text);
}

void Adapter::receive(const pmt::pmt_t &message)
{
    std::vector<uint8_t> payload;
    const char *fault = read_payload(message, payload);
    const std::lock_guard lock(d_mutex);
    d_meta = read_metadata(message);
    d_block->receive(d_block.get(), payload.data(), payload.size(), fault);
}

void Adapter::publish(const uint8_t *payload, size_t length, const gr_c_field *meta, size_t fields)
{
    message_port_pub(d_pdu_out,
                     pmt::cons(to_dict(meta, fields), pmt::init_u8vector(length, payload)));
}

void Adapter::report(const gr_c_field *fields, size_t count)
{
    message_port_pub(d_status_out, to_dict(fields, count));
}

/* Our "done" could overtake the last PDUs in a subscriber's queues, so let it take them first.
 * One that has itself ended never will: give up after a second without progress. */
void Adapter::wait_for_subscribers(const pmt::pmt_t &port)
{
    constexpr int patience_ms = 1000;
    pmt::pmt_t rest = port ? message_subscribers(port) : pmt::PMT_NIL;
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const gr::basic_block_sptr subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        size_t queued = subscriber->nmsgs(pmt::cdar(rest));
        for (int idle_ms = 0; queued > 0 && idle_ms < patience_ms; idle_ms++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            boost::this_thread::interruption_point();
            const size_t before = std::exchange(queued, subscriber->nmsgs(pmt::cdar(rest)));
            idle_ms = queued < before ? 0 : idle_ms;
        }
    }
}

void Adapter::tag_outputs(size_t at, const pmt::pmt_t &key, const pmt::pmt_t &value)
{
    for (int port = 0; port < detail()->noutputs(); port++) {
        if (!d_outputs[port].own_rate) {
            add_item_tag(port, nitems_written(port) + at, key, value);
        }
    }
}

void Adapter::add_tag(size_t at, const gr_c_field &tag)
{
    tag_outputs(at, pmt::intern(tag.key), to_pmt(tag));
}

/* Fills d_tags, in order, and returns the offset of this call's first item. */
uint64_t Adapter::read_tags(size_t from, size_t to, int port)
{
    const uint64_t first = nitems_read(port) + d_held;
    d_tags.clear();
    if (from < to) {
        get_tags_in_range(d_tags, port, first + from, first + to);
    }
    return first;
}

size_t Adapter::find_tag(size_t from, size_t to, gr_c_field &tag)
{
    const uint64_t first = read_tags(from, to);
    for (const gr::tag_t &found : d_tags) {
        if (pmt::eq(found.key, pmt::intern(tag.key)) && from_pmt(found.value, tag)) {
            return found.offset - first;
        }
    }
    return to;
}

void Adapter::copy_tags(size_t from, size_t count, size_t at)
{
    const uint64_t first = read_tags(from, from + count) + from;
    for (const gr::tag_t &tag : d_tags) {
        const size_t steps = (tag.offset - first) / d_block->input_step;
        tag_outputs(at + steps * d_block->output_step, tag.key, tag.value);
    }
}

} // namespace gr_c

using gr_c::Adapter;

int gr_c_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(gr_c::failure, sizeof gr_c::failure, format, arguments);
    va_end(arguments);
    return status;
}

void gr_c_warn(gr_c_block *block, const char *format, ...)
{
    char text[gr_c::message_bytes];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    static_cast<Adapter *>(block->host)->warn(text);
}

void gr_c_publish(gr_c_block *block, const uint8_t *payload, size_t length, const gr_c_field *meta,
                  size_t fields)
{
    gr_c::serve(block, [&](Adapter &host) { host.publish(payload, length, meta, fields); });
}

void gr_c_report(gr_c_block *block, const gr_c_field *fields, size_t count)
{
    gr_c::serve(block, [&](Adapter &host) { host.report(fields, count); });
}

void gr_c_add_tag(gr_c_block *block, size_t at, const gr_c_field *tag)
{
    gr_c::serve(block, [&](Adapter &host) { host.add_tag(at, *tag); });
}

size_t gr_c_find_tag(gr_c_block *block, size_t from, size_t to, gr_c_field *tag)
{
    size_t at = to;
    gr_c::serve(block, [&](Adapter &host) { at = host.find_tag(from, to, *tag); });
    return at;
}

void gr_c_copy_tags(gr_c_block *block, size_t from, size_t count, size_t at)
{
    gr_c::serve(block, [&](Adapter &host) { host.copy_tags(from, count, at); });
}

void gr_c_forward_tags(gr_c_block *block, size_t from, size_t count, size_t at,
                       const char *const *except)
{
    gr_c_tags *held = nullptr;
    gr_c_hold_tags(block, &held, from, count, 0, except);
    gr_c_put_tags(block, held, 0, count, at);
    gr_c_free_tags(held);
}

void gr_c_lock_fft(void)
{
    gr::fft::planner::mutex().lock();
}

void gr_c_unlock_fft(void)
{
    gr::fft::planner::mutex().unlock();
}
