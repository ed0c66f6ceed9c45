# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that are chosen for each kind of radio, tried on the emulated one."""
import pytest
from gnuradio import smcim, uhd
from gnuradio.smcim import usrp
from hypothesis import given, strategies as st

from emulated import FREQUENCY, device


def tuned(radio, rate, frequency=FREQUENCY, bandwidth=None, **settings):
    """The source, and how far its oscillator lies from the centre of its stream."""
    args = device(radio.name.lower(), **settings)
    source = uhd.usrp_source(radio.device_args(args, rate),
                             uhd.stream_args("fc32", channels=[0, 1]))
    source.set_subdev_spec(radio.subdev(2))
    source.set_samp_rate(rate)
    result = source.set_center_freq(radio.tune(frequency, rate, bandwidth, args), 0)
    assert source.get_samp_rate() == pytest.approx(rate, rel=1e-9)
    assert source.get_center_freq(0) == pytest.approx(frequency, abs=0.01)
    return source, abs(result.actual_rf_freq - frequency)


@pytest.mark.parametrize("radio, rates", [
    (usrp.B210, [62.5e3, 240e3, 250e3, 500e3, 1e6, 1.25e6, 2e6, 2.5e6, 6.25e6, 12.5e6, 15.36e6]),
    (usrp.N310, [125e3, 240e3, 250e3, 500e3, 1e6, 1.25e6, 1.92e6, 2.5e6, 6.25e6, 12.5e6, 62.5e6])])
def test_the_chosen_master_clock_gives_the_rate_and_the_oscillator_is_out_of_band(radio, rates):
    for rate in rates:
        for frequency in FREQUENCY, 6e9:
            assert tuned(radio, rate, frequency)[1] > rate / 2


@given(st.integers(1000, 30720), st.sampled_from([125e3, 500e3, None]), st.booleans())
def test_at_any_rate_and_clock_a_b210s_signal_is_on_its_frequency_and_within_the_filters(
        kilohertz, bandwidth, undecimated):
    rate = 1e3 * kilohertz
    source, offset = tuned(usrp.B210, rate, bandwidth=bandwidth,
                           **{"master_clock_rate": rate} if undecimated else {})
    assert offset + (bandwidth or rate / 2) / 2 <= 0.4 * source.get_clock_rate() + 1
    assert offset > (125e3 if bandwidth == 125e3 else 0)


@pytest.mark.parametrize("rate", [122.88e6, 125e6, 153.6e6])
def test_an_undecimated_n310_stays_within_its_100_mhz(rate):
    assert 0 < tuned(usrp.N310, rate)[1] <= 50e6 - rate / 4


@pytest.mark.parametrize("radio", [usrp.B210, usrp.N310])
@pytest.mark.parametrize("plan", ["EU868", "US915"])
def test_a_senders_oscillator_is_in_no_channel_of_its_plan(radio, plan):
    channels = smcim.channel_plan(plan)
    for rate in 250e3, 500e3, 1e6, 1.25e6, 2.5e6:
        for channel in channels:
            lo = radio.tune(channel, rate, 125e3).rf_freq
            assert min(abs(lo - other) for other in channels) > 99e3


@pytest.mark.parametrize("radio, plan, rate, outside", [
    (usrp.B210, "EU868", 2.5e6, True), (usrp.N310, "EU868", 2.5e6, True),
    (usrp.B210, "US915-2", 2e6, True), (usrp.N310, "US915", 25e6, True),
    (usrp.B210, "US915", 25e6, False), (usrp.B210, "US915", 16e6, False)])
def test_a_gateways_oscillator_and_its_alias_are_in_no_channel(radio, plan, rate, outside):
    channels = smcim.channel_plan(plan)
    centre = (channels[0] + channels[-1]) / 2
    lo = radio.tune(centre, rate, channels=plan).rf_freq
    for spur in lo, centre + (lo - centre + rate / 2) % rate - rate / 2:
        assert min(abs(spur - channel) for channel in channels) > 99e3
        assert (not channels[0] < spur < channels[-1]) == outside
    clock = float(radio.device_args("", rate).rpartition("=")[2])
    assert max(abs(lo - channel) for channel in channels) <= 0.4 * clock


def test_device_arguments_are_only_added_to():
    assert usrp.B210.device_args("", 500e3) == (
        "type=b200,num_recv_frames=512,num_send_frames=64,master_clock_rate=16000000")
    assert "num_recv_frames=32," in usrp.B210.device_args("num_recv_frames = 32", 500e3)
    assert usrp.N310.device_args(" name=roof, master_clock_rate=153.6e6,use_dpdk", 500e3) == (
        "type=n3xx,name=roof,master_clock_rate=153.6e6,use_dpdk")
    with pytest.raises(ValueError, match="needs 4 channels: the B210 has 2"):
        usrp.B210.subdev(4)


@pytest.mark.parametrize("radio", [usrp.B210, usrp.N310])
def test_the_default_gain_harms_no_receiver_even_on_a_bare_cable(radio):
    """UHD's manual: up to +20 dBm out, and no more than -15 dBm in."""
    assert 20 - (radio.max_tx_gain - radio.tx_gain) < -15
