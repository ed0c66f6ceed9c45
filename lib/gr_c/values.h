/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between a C block's fields and bytes, and GNU Radio's PMTs. */
#ifndef GR_C_VALUES_H
#define GR_C_VALUES_H

#include "gr_c.h"

#include <gnuradio/tags.h>
#include <pmt/pmt.h>

#include <vector>

namespace gr_c
{

pmt::pmt_t to_pmt(const gr_c_field &field);
pmt::pmt_t to_dict(const gr_c_field *fields, size_t count);

/* Returns whether `value` is of the field's type. */
bool from_pmt(const pmt::pmt_t &value, gr_c_field &field);

/* Gives the bytes of a message, or returns why it has none. */
const char *read_payload(const pmt::pmt_t &message, std::vector<uint8_t> &payload);

/* A PDU's metadata, as tags at offset 0. */
std::vector<gr::tag_t> read_metadata(const pmt::pmt_t &message);

/* `names` ends in NULL. */
bool is_among(const pmt::pmt_t &key, const char *const *names);

} // namespace gr_c

#endif
