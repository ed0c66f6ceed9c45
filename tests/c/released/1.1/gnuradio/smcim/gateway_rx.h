/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway as a block: nr wideband streams in, and a PDU for each packet out.
 * docs/gateway.md describes its ports and counters. */
#ifndef GNURADIO_SMCIM_GATEWAY_RX_H
#define GNURADIO_SMCIM_GATEWAY_RX_H

#include <gnuradio/smcim/block.h>
#include <smcim/gateway.h>

SMCIM_BEGIN_DECLS
/* The C constructor, which is not for users. */
SMCIM_API int smcim_gateway_rx_block(gr_c_block *block, const smcim_gateway_config *config,
                                     const smcim_modem_config *modem);
SMCIM_END_DECLS

#ifdef __cplusplus
namespace gr::smcim
{

/* Takes the settings of smcim_gateway_create. */
inline block::sptr gateway_rx(const smcim_gateway_config &config, const smcim_modem_config &modem)
{
    return detail::make(smcim_gateway_rx_block, &config, &modem);
}

} // namespace gr::smcim
#endif

#endif
