/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hands the blocks each struct that a 1.0 program in C++ fills. */
#include <gnuradio/smcim/air_blocks.h>
#include <gnuradio/smcim/stage_blocks.h>
#include <gnuradio/top_block.h>

#include "old.h"

namespace smcim = gr::smcim;

namespace
{

void packets_cross_a_flowgraph(void ** /*state*/)
{
    smcim_link_config copy = smcim::link::preset("2x2").config();
    const smcim::link link(*FENCED(copy));
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    smcim_channel_config air = SMCIM_CHANNEL_DEFAULTS;
    air.fading = "awgn";
    assert_int_equal(smcim::framer(link, *FENCED(modem))->counter("frames"), 0);
    assert_int_equal(smcim::frame_sync(link, *FENCED(modem))->counters().at("frames"), 0);
    // The wrapper copies its config to the stack, so its constructor is also called directly.
    const auto first = smcim::mimo_channel(link, air);
    const auto second = smcim::detail::make(smcim_mimo_channel_block, link.get(), FENCED(air));
    second->set("noise_variance", 0.1);
    const auto transmitter = smcim::packet_tx(link, *FENCED(modem));
    const auto receiver = smcim::packet_rx(link, *FENCED(modem));

    const auto graph = gr::make_top_block("old");
    for (int antenna = 0; antenna < 2; antenna++) {
        graph->connect(transmitter, antenna, first, antenna);
        graph->connect(first, antenna, second, antenna);
        graph->connect(second, antenna, receiver, antenna);
    }
    transmitter->_post(pmt::mp("in"), pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(20, 1)));
    transmitter->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    graph->run();
    assert_int_equal(receiver->counter("delivered"), 1);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {cmocka_unit_test(packets_cross_a_flowgraph)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
