/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that face a radio. docs/blocks.md describes their ports, tags and counters.
 *   PDU > packet_tx > radios > packet_rx > PDU
 *   spreader > framer > radios > frame_sync > despreader */
#ifndef GNURADIO_SMCIM_AIR_BLOCKS_H
#define GNURADIO_SMCIM_AIR_BLOCKS_H

#include <gnuradio/smcim/block.h>
#include <smcim/modem.h>

#define SMCIM_DEFAULT_QUEUE 16384

SMCIM_BEGIN_DECLS
SMCIM_API int smcim_packet_tx_block(gr_c_block *block, const smcim_link *link,
                                    const smcim_modem_config *config, int max_queue);
SMCIM_API int smcim_packet_rx_block(gr_c_block *block, const smcim_link *link,
                                    const smcim_modem_config *config);
SMCIM_API int smcim_interference_rejector_block(gr_c_block *block, const smcim_link *link,
                                                const smcim_modem_config *config);
SMCIM_API int smcim_framer_block(gr_c_block *block, const smcim_link *link,
                                 const smcim_modem_config *config, int blocks);
SMCIM_API int smcim_frame_sync_block(gr_c_block *block, const smcim_link *link,
                                     const smcim_modem_config *config, int blocks);
SMCIM_END_DECLS

#ifdef __cplusplus
namespace gr::smcim
{

/* A PDU that finds `max_queue` others unsent is dropped, and counted. */
inline block::sptr packet_tx(const link &link, const smcim_modem_config &config,
                             int max_queue = SMCIM_DEFAULT_QUEUE)
{
    return detail::make(smcim_packet_tx_block, link.get(), &config, max_queue);
}

inline block::sptr packet_rx(const link &link, const smcim_modem_config &config)
{
    return detail::make(smcim_packet_rx_block, link.get(), &config);
}

/* For looking at what packet_rx does inside: see smcim/rejector.h. */
inline block::sptr interference_rejector(const link &link, const smcim_modem_config &config)
{
    return detail::make(smcim_interference_rejector_block, link.get(), &config);
}

/* A frame has `blocks` blocks. 0 means one group of pilots and the data after it. */
inline block::sptr framer(const link &link, const smcim_modem_config &config, int blocks = 0)
{
    return detail::make(smcim_framer_block, link.get(), &config, blocks);
}

inline block::sptr frame_sync(const link &link, const smcim_modem_config &config, int blocks = 0)
{
    return detail::make(smcim_frame_sync_block, link.get(), &config, blocks);
}

} // namespace gr::smcim
#endif

#endif
