/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link stage by stage, and the simulated channel. docs/blocks.md describes the ports.
 *   bits > mapper > pilot_inserter > spreader > mimo_channel > despreader > csi_estimator >
 *   lc_detector or ml_detector > bits */
#ifndef GNURADIO_SMCIM_STAGE_BLOCKS_H
#define GNURADIO_SMCIM_STAGE_BLOCKS_H

#include <gnuradio/smcim/block.h>
#include <smcim/channel.h>
#include <smcim/link.h>

SMCIM_BEGIN_DECLS
SMCIM_API int smcim_mapper_block(gr_c_block *block, const smcim_link *link);
SMCIM_API int smcim_pilot_inserter_block(gr_c_block *block, const smcim_link *link);
SMCIM_API int smcim_spreader_block(gr_c_block *block, const smcim_link *link);
SMCIM_API int smcim_mimo_channel_block(gr_c_block *block, const smcim_link *link,
                                       const smcim_channel_config *config);
SMCIM_API int smcim_despreader_block(gr_c_block *block, const smcim_link *link);
SMCIM_API int smcim_csi_estimator_block(gr_c_block *block, const smcim_link *link,
                                        const char *method, float channel_power);
SMCIM_API int smcim_detector_block(gr_c_block *block, const smcim_link *link, const char *kind,
                                   int soft);
SMCIM_END_DECLS

#ifdef __cplusplus
namespace gr::smcim
{

inline block::sptr mapper(const link &link)
{
    return detail::make(smcim_mapper_block, link.get());
}

inline block::sptr pilot_inserter(const link &link)
{
    return detail::make(smcim_pilot_inserter_block, link.get());
}

inline block::sptr spreader(const link &link)
{
    return detail::make(smcim_spreader_block, link.get());
}

/* The link sets the config's nt and nr. */
inline block::sptr mimo_channel(const link &link, const smcim_channel_config &config)
{
    return detail::make(smcim_mimo_channel_block, link.get(), &config);
}

inline block::sptr despreader(const link &link)
{
    return detail::make(smcim_despreader_block, link.get());
}

/* `method` is "ls" or "mmse". MMSE learns the mean of |h|^2 if `channel_power` is 0. */
inline block::sptr csi_estimator(const link &link, const std::string &method = "mmse",
                                 float channel_power = 0)
{
    return detail::make(smcim_csi_estimator_block, link.get(), method.c_str(), channel_power);
}

inline block::sptr lc_detector(const link &link, bool soft = false)
{
    return detail::make(smcim_detector_block, link.get(), "lc", soft);
}

inline block::sptr ml_detector(const link &link, bool soft = false)
{
    return detail::make(smcim_detector_block, link.get(), "ml", soft);
}

} // namespace gr::smcim
#endif

#endif
