/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tags that a C block holds for later: a PDU's metadata, or those of items that it has stored. */
#include "adapter.h"
#include "values.h"

#include <gnuradio/block_detail.h>

struct gr_c_tags {
    struct Entry {
        int port;      /* -1: every output */
        gr::tag_t tag; /* its offset counts from the first item held */
    };
    std::vector<Entry> entries;
};

namespace gr_c
{
namespace
{

void hold_tag(gr_c_tags *&held, int port, const gr::tag_t &tag)
{
    if (held == nullptr) {
        held = new gr_c_tags;
    }
    held->entries.push_back({port, tag});
}

} // namespace

bool Adapter::read_meta(gr_c_field &field) const
{
    for (const gr::tag_t &entry : d_meta) {
        if (pmt::eq(entry.key, pmt::intern(field.key))) {
            return from_pmt(entry.value, field);
        }
    }
    return false;
}

void Adapter::hold_meta(gr_c_tags *&held, const char *const *except) const
{
    for (const gr::tag_t &entry : d_meta) {
        if (!is_among(entry.key, except)) {
            hold_tag(held, -1, entry);
        }
    }
}

void Adapter::hold_tags(gr_c_tags *&held, size_t from, size_t count, size_t at,
                        const char *const *except)
{
    for (int port = 0; port < detail()->ninputs(); port++) {
        const uint64_t first = read_tags(from, from + count, port) + from;
        for (gr::tag_t &tag : d_tags) {
            if (!is_among(tag.key, except)) {
                tag.offset = at + (tag.offset - first);
                hold_tag(held, port, tag);
            }
        }
    }
}

void Adapter::put_tags(const gr_c_tags &held, size_t from, size_t count, size_t at)
{
    for (auto [owner, tag] : held.entries) {
        const uint64_t place = tag.offset - from;
        for (int port = 0; place < count && port < detail()->noutputs(); port++) {
            if (owner == port || owner < 0) {
                tag.offset = nitems_written(port) + at + place;
                add_item_tag(port, tag);
            }
        }
    }
}

} // namespace gr_c

bool gr_c_read_meta(gr_c_block *block, gr_c_field *field)
{
    bool found = false;
    gr_c::serve(block, [&](gr_c::Adapter &host) { found = host.read_meta(*field); });
    return found;
}

void gr_c_hold_meta(gr_c_block *block, gr_c_tags **held, const char *const *except)
{
    gr_c::serve(block, [&](gr_c::Adapter &host) { host.hold_meta(*held, except); });
}

void gr_c_hold_tags(gr_c_block *block, gr_c_tags **held, size_t from, size_t count, size_t at,
                    const char *const *except)
{
    gr_c::serve(block,
                [&](gr_c::Adapter &host) { host.hold_tags(*held, from, count, at, except); });
}

void gr_c_put_tags(gr_c_block *block, const gr_c_tags *held, size_t from, size_t count, size_t at)
{
    if (held != nullptr) {
        gr_c::serve(block, [&](gr_c::Adapter &host) { host.put_tags(*held, from, count, at); });
    }
}

void gr_c_free_tags(gr_c_tags *held)
{
    delete held;
}
