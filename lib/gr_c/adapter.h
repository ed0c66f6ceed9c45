/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a gr_c_block as a gr::block. adapter.cc schedules it; host.cc and tags.cc serve its tags and
 * PDUs. */
#ifndef GR_C_ADAPTER_H
#define GR_C_ADAPTER_H

#include "gr_c.h"

#include <gnuradio/smcim/block.h>

#include <mutex>

namespace gr_c
{

/* The message of this thread's last gr_c_fail. */
const char *last_failure();

struct Destroy {
    void operator()(gr_c_block *block) const;
};
using Definition = std::unique_ptr<gr_c_block, Destroy>;

class Adapter : public gr::smcim::block
{
public:
    explicit Adapter(Definition definition);

    void set(const std::string &name, double value) override;
    uint64_t counter(const std::string &name) override;
    std::map<std::string, uint64_t> counters() override;

    bool start() override;
    bool stop() override;
    void forecast(int space, gr_vector_int &required) override;
    int general_work(int space, gr_vector_int &offered, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override;

    void warn(const char *text);
    void publish(const uint8_t *payload, size_t length, const gr_c_field *meta, size_t fields);
    void report(const gr_c_field *fields, size_t count);
    void add_tag(size_t at, const gr_c_field &tag);
    size_t find_tag(size_t from, size_t to, gr_c_field &tag);
    void copy_tags(size_t from, size_t count, size_t at);
    bool read_meta(gr_c_field &field) const;
    void hold_meta(gr_c_tags *&held, const char *const *except) const;
    void hold_tags(gr_c_tags *&held, size_t from, size_t count, size_t at,
                   const char *const *except);
    void put_tags(const gr_c_tags &held, size_t from, size_t count, size_t at);

private:
    void ask_for_input_buffers();
    bool succeeds(int status);
    size_t items_needed() const;
    size_t items_left();
    bool call_work(gr_c_io &io);
    void advance(const gr_c_io &io);
    void receive(const pmt::pmt_t &message);
    void wait_for_subscribers(const pmt::pmt_t &port);
    void tag_outputs(size_t at, const pmt::pmt_t &key, const pmt::pmt_t &value);
    uint64_t read_tags(size_t from, size_t to, int port = 0);

    Definition d_block;
    std::mutex d_mutex;                           // held during every callback
    std::vector<gr_c_ports> d_outputs;            // one entry for each port
    pmt::pmt_t d_pdu_in, d_pdu_out, d_status_out; // null without such a port
    std::vector<gr::tag_t> d_tags;                // kept, to spare allocations
    std::vector<gr::tag_t> d_meta;                // of the PDU that is being received
    gr_vector_const_void_star d_inputs;           // past the held item
    size_t d_held = 0;                            // items that a sink has used but not consumed
    bool d_failed = false;                        // the block could not start this run
};

/* Runs a host call. No exception may pass through the C block that made it. */
template <class Call> void serve(gr_c_block *block, Call call)
{
    Adapter &adapter = *static_cast<Adapter *>(block->host);
    try {
        call(adapter);
    } catch (const std::exception &error) {
        adapter.warn(error.what());
    }
}

} // namespace gr_c

#endif
