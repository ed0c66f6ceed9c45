/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "values.h"

#include <gnuradio/gr_complex.h>

#include <cmath>

namespace gr_c
{
namespace
{

bool read_integer(const pmt::pmt_t &value, int64_t &integer)
{
    if (!pmt::is_integer(value) && !pmt::is_uint64(value)) {
        return false;
    }
    integer = pmt::is_integer(value) ? pmt::to_long(value) : int64_t(pmt::to_uint64(value));
    return true;
}

bool read_real(const pmt::pmt_t &value, double &real)
{
    if (!pmt::is_real(value) && !pmt::is_integer(value)) {
        return false;
    }
    real = pmt::to_double(value);
    return true;
}

/* UHD's tuple, gr-pdu's pair, or plain seconds. */
bool read_time(const pmt::pmt_t &value, gr_c_field &field)
{
    int64_t whole = 0;
    double rest = 0;
    const bool read = pmt::is_tuple(value) ? pmt::length(value) >= 2 &&
                                                 read_integer(pmt::tuple_ref(value, 0), whole) &&
                                                 read_real(pmt::tuple_ref(value, 1), rest)
                      : pmt::is_pair(value)
                          ? read_integer(pmt::car(value), whole) && read_real(pmt::cdr(value), rest)
                          : read_integer(value, whole) || read_real(value, rest);
    if (!read || !(std::abs(rest) < 1e15) || std::abs(static_cast<double>(whole)) > 1e18) {
        return false;
    }
    field.integer = whole + static_cast<int64_t>(std::floor(rest));
    field.real = rest - std::floor(rest);
    return true;
}

bool read_symbol(const pmt::pmt_t &value, gr_c_field &field)
{
    thread_local std::string text;
    if (!pmt::is_symbol(value)) {
        return false;
    }
    text = pmt::symbol_to_string(value);
    field.data = text.c_str();
    return true;
}

} // namespace

pmt::pmt_t to_pmt(const gr_c_field &field)
{
    switch (field.type) {
    case GR_C_INTEGER:
        return pmt::from_long(field.integer);
    case GR_C_REAL:
        return pmt::from_double(field.real);
    case GR_C_TIME:
        return pmt::make_tuple(pmt::from_uint64(field.integer), pmt::from_double(field.real));
    case GR_C_SYMBOL:
        return pmt::intern(static_cast<const char *>(field.data));
    case GR_C_FLOATS:
        return pmt::init_f32vector(field.count, static_cast<const float *>(field.data));
    case GR_C_COMPLEXES:
        return pmt::init_c32vector(field.count, static_cast<const gr_complex *>(field.data));
    default:
        return pmt::PMT_T;
    }
}

pmt::pmt_t to_dict(const gr_c_field *fields, size_t count)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (size_t i = 0; i < count; i++) {
        dict = pmt::dict_add(dict, pmt::intern(fields[i].key), to_pmt(fields[i]));
    }
    return dict;
}

bool from_pmt(const pmt::pmt_t &value, gr_c_field &field)
{
    switch (field.type) {
    case GR_C_INTEGER:
        return read_integer(value, field.integer);
    case GR_C_REAL:
        return read_real(value, field.real);
    case GR_C_TIME:
        return read_time(value, field);
    case GR_C_SYMBOL:
        return read_symbol(value, field);
    default:
        return field.type == GR_C_FLAG;
    }
}

const char *read_payload(const pmt::pmt_t &message, std::vector<uint8_t> &payload)
{
    const bool is_pdu = pmt::is_pair(message);
    if (is_pdu && !pmt::is_dict(pmt::car(message))) {
        return "its metadata is not a dict";
    }
    const pmt::pmt_t data = is_pdu ? pmt::cdr(message) : message;
    if (pmt::is_u8vector(data)) {
        payload = pmt::u8vector_elements(data);
    } else if (pmt::is_symbol(data)) {
        const std::string text = pmt::symbol_to_string(data);
        payload.assign(text.begin(), text.end());
    } else {
        return is_pdu ? "its data is not a u8vector or a symbol"
                      : "it is not a pair, a u8vector or a symbol";
    }
    return nullptr;
}

std::vector<gr::tag_t> read_metadata(const pmt::pmt_t &message)
{
    std::vector<gr::tag_t> entries;
    pmt::pmt_t rest = pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL;
    for (; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest)); rest = pmt::cdr(rest)) {
        gr::tag_t &entry = entries.emplace_back();
        entry.key = pmt::caar(rest);
        entry.value = pmt::cdar(rest);
    }
    return entries;
}

bool is_among(const pmt::pmt_t &key, const char *const *names)
{
    for (; *names != nullptr; names++) {
        if (pmt::eq(key, pmt::intern(*names))) {
            return true;
        }
    }
    return false;
}

} // namespace gr_c
