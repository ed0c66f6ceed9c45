/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_rig.h"

#include "channel/kernels.h"

smcim_channel *rig_channel(const smcim_channel_config *config)
{
    smcim_channel *channel = NULL;
    assert_ok(smcim_channel_create(config, &channel));
    return channel;
}

void rig_tones(rig_stream *stream, double cycles)
{
    stream->length = RIG_LENGTH;
    for (int t = 0; t < RIG_ANTENNAS; t++) {
        for (int n = 0; n < RIG_LENGTH; n++) {
            stream->samples[t][n] = smcim_phasor(n * cycles * (t + 1) / RIG_ANTENNAS);
        }
    }
}

void rig_send(smcim_channel *channel, const rig_stream *input, size_t most, rig_stream *output)
{
    size_t read = 0;
    output->length = 0;
    for (size_t call = 0;; call++) {
        const smcim_complex *from[RIG_ANTENNAS];
        smcim_complex *to[RIG_ANTENNAS];
        for (int i = 0; i < RIG_ANTENNAS; i++) {
            from[i] = &input->samples[i][read];
            to[i] = &output->samples[i][output->length];
        }
        const size_t count = smcim_smaller(most - call * 7 % most, input->length - read);
        const size_t room = smcim_smaller(most - call * 11 % most, RIG_ROOM - output->length);
        assert_true(room > 0);
        size_t taken = 0;
        const size_t written = count ? smcim_channel_process(channel, from, count, &taken, to, room)
                                     : smcim_channel_drain(channel, to, room);
        assert_true(taken == count || written == room);
        read += taken;
        output->length += written;
        if (count == 0 && written < room) {
            return;
        }
    }
}

void rig_run(const smcim_channel_config *config, const rig_stream *input, rig_stream *output)
{
    smcim_channel *channel = rig_channel(config);
    rig_send(channel, input, RIG_ROOM, output);
    smcim_channel_destroy(channel);
}
