/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches what a radio receives. Its counters are overflows, lost_samples, clipped_samples (over
 * all channels) and samples (of each). See docs/usrp.md. */
#ifndef GNURADIO_SMCIM_STREAM_MONITOR_H
#define GNURADIO_SMCIM_STREAM_MONITOR_H

#include <gnuradio/smcim/block.h>

SMCIM_BEGIN_DECLS
/* The C constructor behind stream_monitor(). */
SMCIM_API int smcim_stream_monitor_block(gr_c_block *block, int channels, double sample_rate);
SMCIM_END_DECLS

#ifdef __cplusplus
namespace gr::smcim
{

/* A sink for the first `channels` outputs of a USRP Source. `sample_rate` is the radio's own. */
inline block::sptr stream_monitor(int channels, double sample_rate)
{
    return detail::make(smcim_stream_monitor_block, channels, sample_rate);
}

} // namespace gr::smcim
#endif

#endif
