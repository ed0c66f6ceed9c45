/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pads the bursts of packet_tx or framer, and gives each a time on the radio's clock, without
 * which a USRP's channels do not line up. Nothing passes until it has been told that clock, with
 * set("device_time", seconds); tell it again about once a second. See docs/usrp.md. */
#ifndef GNURADIO_SMCIM_BURST_TIMER_H
#define GNURADIO_SMCIM_BURST_TIMER_H

#include <gnuradio/smcim/block.h>

SMCIM_BEGIN_DECLS
SMCIM_API int smcim_burst_timer_block(gr_c_block *block, int channels, double sample_rate,
                                      double lead, double gap);
SMCIM_END_DECLS

#ifdef __cplusplus
namespace gr::smcim
{

/* A burst starts `lead` seconds after it comes, or `gap` seconds after the last one ends. */
inline block::sptr burst_timer(int channels, double sample_rate, double lead = 0.05,
                               double gap = 0.002)
{
    return detail::make(smcim_burst_timer_block, channels, sample_rate, lead, gap);
}

} // namespace gr::smcim
#endif

#endif
