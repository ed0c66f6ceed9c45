/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every block of the module is. Each is written in C: a header declares its C constructor,
 * which is not for users, and the C++ function that makes the block. */
#ifndef GNURADIO_SMCIM_BLOCK_H
#define GNURADIO_SMCIM_BLOCK_H

#include <smcim/types.h>

typedef struct gr_c_block gr_c_block;

#ifdef __cplusplus
#include <gnuradio/block.h>
#include <gnuradio/smcim/link.h>

#include <functional>
#include <map>

namespace gr::smcim
{

/* Any thread may call these, also while the flowgraph runs. */
class SMCIM_API block : public gr::block
{
public:
    using sptr = std::shared_ptr<block>;

    /* These two throw std::invalid_argument for a name or value that the block does not take. */
    virtual void set(const std::string &name, double value) = 0;
    virtual uint64_t counter(const std::string &name) = 0;

    /* All counts since the block was made, read at one instant. */
    virtual std::map<std::string, uint64_t> counters() = 0;

protected:
    using gr::block::block;
};

namespace detail
{

SMCIM_API block::sptr adapt(const std::function<int(gr_c_block *)> &construct);

template <class Constructor, class... Arguments>
block::sptr make(Constructor construct, Arguments... arguments)
{
    return adapt([&](gr_c_block *definition) { return construct(definition, arguments...); });
}

} // namespace detail
} // namespace gr::smcim
#endif

#endif
