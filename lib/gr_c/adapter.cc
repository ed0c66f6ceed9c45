/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "adapter.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <thread>

namespace gr_c
{
namespace
{

constexpr size_t page_bytes = 4096;
constexpr size_t default_buffer_bytes = 65536;

void throw_on_failure(int status)
{
    if (status == GR_C_NO_MEMORY) {
        throw gr::smcim::out_of_memory(last_failure());
    }
    if (status != GR_C_OK) {
        throw std::invalid_argument(last_failure());
    }
}

std::vector<gr_c_ports> each_port(const gr_c_ports *groups)
{
    std::vector<gr_c_ports> ports;
    for (int group = 0; group < GR_C_MAX_PORT_GROUPS; group++) {
        ports.insert(ports.end(), groups[group].count, groups[group]);
    }
    return ports;
}

gr::io_signature::sptr signature(const gr_c_ports *groups)
{
    std::vector<int> sizes;
    int required = 0;
    for (const gr_c_ports &port : each_port(groups)) {
        sizes.push_back(static_cast<int>(port.item_size));
        required += port.optional ? 0 : 1;
    }
    return sizes.empty() ? gr::io_signature::make(0, 0, 0)
                         : gr::io_signature::makev(required, static_cast<int>(sizes.size()), sizes);
}

/* The entry called `name` in a block's list of settings or counters. */
template <class Entry, size_t count>
const Entry &look_up(const Entry (&entries)[count], const std::string &name, const char *kind)
{
    std::string known;
    for (const Entry &entry : entries) {
        if (entry.name == nullptr) {
            break;
        }
        if (name == entry.name) {
            return entry;
        }
        known += (known.empty() ? "" : ", ") + std::string(entry.name);
    }
    throw std::invalid_argument(std::string(kind) + " is \"" + name + "\": this block has " +
                                (known.empty() ? "none" : known));
}

} // namespace

void Destroy::operator()(gr_c_block *block) const
{
    if (block->state != nullptr && block->destroy != nullptr) {
        block->destroy(block);
    }
    free(block->state);
    delete block;
}

Adapter::Adapter(Definition definition)
    : gr::smcim::block(definition->name, signature(definition->inputs),
                       signature(definition->outputs)),
      d_block(std::move(definition)), d_outputs(each_port(d_block->outputs))
{
    d_block->host = this;
    d_block->input_step = std::max<size_t>(d_block->input_step, 1);
    d_block->output_step = std::max<size_t>(d_block->output_step, 1);
    ask_for_input_buffers();
    set_output_multiple(static_cast<int>(d_block->output_step));
    set_tag_propagation_policy(TPP_DONT);

    // Buffers are whole pages. Ask for that, or GNU Radio warns when it rounds one up.
    for (size_t port = 0; port < d_outputs.size(); port++) {
        const size_t size = d_outputs[port].item_size;
        const size_t items =
            std::max(d_block->buffer_items, page_bytes / std::gcd(size, page_bytes));
        if (items * size > default_buffer_bytes) {
            set_min_output_buffer(static_cast<int>(port), static_cast<long>(items));
        }
    }

    if (d_block->pdu_in != nullptr) {
        d_pdu_in = pmt::intern(d_block->pdu_in);
        message_port_register_in(d_pdu_in);
        set_msg_handler(d_pdu_in, [this](const pmt::pmt_t &message) { receive(message); });
    }
    if (d_block->pdu_out != nullptr) {
        d_pdu_out = pmt::intern(d_block->pdu_out);
        message_port_register_out(d_pdu_out);
    }
    if (d_block->status_out != nullptr) {
        d_status_out = pmt::intern(d_block->status_out);
        message_port_register_out(d_status_out);
    }
}

/* A block cannot size the buffers that feed it, but GNU Radio makes them hold two steps of its
 * rate. So between runs, which is when buffers are made, the block claims longer steps than it
 * takes. */
void Adapter::ask_for_input_buffers()
{
    // Just short of half: a buffer has two more items than that, and is rounded up to pages.
    const size_t half = std::max<size_t>(d_block->input_buffer_items / 2, 2) - 2;
    set_relative_rate(d_block->output_step, std::max(d_block->input_step, half));
}

void Adapter::set(const std::string &name, double value)
{
    const std::lock_guard lock(d_mutex);
    throw_on_failure(look_up(d_block->settings, name, "setting").set(d_block.get(), value));
}

uint64_t Adapter::counter(const std::string &name)
{
    const std::lock_guard lock(d_mutex);
    return *look_up(d_block->counters, name, "counter").value;
}

std::map<std::string, uint64_t> Adapter::counters()
{
    const std::lock_guard lock(d_mutex);
    std::map<std::string, uint64_t> all;
    for (const gr_c_counter &counter : d_block->counters) {
        if (counter.name != nullptr) {
            all[counter.name] = *counter.value;
        }
    }
    return all;
}

bool Adapter::start()
{
    const std::lock_guard lock(d_mutex);
    set_relative_rate(d_block->output_step, d_block->input_step);
    d_held = 0;
    d_failed = d_block->start != nullptr && !succeeds(d_block->start(d_block.get()));
    return true;
}

bool Adapter::stop()
{
    const std::lock_guard lock(d_mutex);
    ask_for_input_buffers();
    // GNU Radio notes a buffer's size as its maximum, and in the next run then ignores the minimum.
    for (size_t port = 0; port < d_outputs.size(); port++) {
        if (min_output_buffer(port) > 0 && max_output_buffer(port) >= min_output_buffer(port)) {
            set_max_output_buffer(static_cast<int>(port), -1);
        }
    }
    if (d_block->stop != nullptr) {
        d_block->stop(d_block.get());
    }
    return true;
}

bool Adapter::succeeds(int status)
{
    if (status != GR_C_OK) {
        d_logger->error("{:s}", last_failure());
    }
    return status == GR_C_OK;
}

size_t Adapter::items_needed() const
{
    return d_block->forecast != nullptr ? d_block->forecast(d_block.get()) : d_block->input_step;
}

/* What the shortest input that has ended still holds, or SIZE_MAX if none has ended. */
size_t Adapter::items_left()
{
    size_t left = SIZE_MAX;
    for (int port = 0; port < detail()->ninputs(); port++) {
        const gr::buffer_reader_sptr reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done()) {
            left = std::min<size_t>(left, reader->items_available());
        }
    }
    return left;
}

/* Never asks for more than will come, or the scheduler would end the block without a last call. */
void Adapter::forecast(int /*space*/, gr_vector_int &required)
{
    const size_t left = items_left();
    const std::lock_guard lock(d_mutex);
    required.assign(required.size(), static_cast<int>(std::min(d_held + items_needed(), left)));
}

int Adapter::general_work(int space, gr_vector_int &offered, gr_vector_const_void_star &in,
                          gr_vector_void_star &out)
{
    // A sender's "done" can overtake its last PDUs, and ends a source that produces nothing.
    while (d_pdu_in) {
        const pmt::pmt_t message = delete_head_nowait(d_pdu_in);
        if (!message) {
            break;
        }
        receive(message);
    }

    gr_c_io io{};
    if (!in.empty()) {
        const size_t shortest = *std::min_element(offered.begin(), offered.end());
        io.ended = shortest == items_left();
        io.available = shortest - std::min(d_held, shortest);
    }
    d_inputs.resize(in.size());
    for (size_t port = 0; port < in.size(); port++) {
        const size_t size = input_signature()->sizeof_stream_item(static_cast<int>(port));
        d_inputs[port] = static_cast<const char *>(in[port]) + d_held * size;
    }
    io.in = d_inputs.data();
    io.out = out.data();
    io.outputs = static_cast<int>(out.size());
    io.space = out.empty() ? 0 : space;

    if (!call_work(io)) {
        wait_for_subscribers(d_pdu_out);
        wait_for_subscribers(d_status_out);
        return WORK_DONE;
    }
    advance(io);
    if (io.waiting && io.consumed + io.produced == 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    return WORK_CALLED_PRODUCE;
}

/* Returns whether the block goes on. */
bool Adapter::call_work(gr_c_io &io)
{
    const std::lock_guard lock(d_mutex);
    const bool is_source = d_inputs.empty();
    if (!is_source && !io.ended && io.available < items_needed()) {
        return true; // the input ended between the scheduler's look at it and ours
    }
    if (d_failed || !succeeds(d_block->work(d_block.get(), &io))) {
        return false;
    }
    if (io.consumed + io.produced + io.own_produced > 0 || io.waiting) {
        return true;
    }
    if (io.ended && io.available > 0) {
        d_logger->warn("the input ended with {:d} items unused: it takes {:d} at a time",
                       io.available, d_block->input_step);
    }
    // The scheduler ends a source only when its buffer is full, which an idle one's never is.
    return is_source ? !detail()->output(0)->done() : !io.ended;
}

void Adapter::advance(const gr_c_io &io)
{
    if (d_block->pass_tags && io.consumed > 0) {
        copy_tags(0, io.consumed, 0);
    }
    for (int port = 0; port < io.outputs; port++) {
        produce(port, static_cast<int>(d_outputs[port].own_rate ? io.own_produced : io.produced));
    }
    // The scheduler ends a sink unasked once its input is empty, so a sink leaves one item there.
    const size_t used = d_held + io.consumed;
    d_held = d_outputs.empty() && used > 0 ? 1 : 0;
    consume_each(static_cast<int>(used - d_held));
}

} // namespace gr_c

gr::smcim::block::sptr gr::smcim::detail::adapt(const std::function<int(gr_c_block *)> &construct)
{
    gr_c::Definition definition(new gr_c_block{});
    gr_c::throw_on_failure(construct(definition.get()));
    return gnuradio::make_block_sptr<gr_c::Adapter>(std::move(definition));
}
