# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channel's multipath and carrier drift, each against its closed form."""
import numpy as np
import pytest
from gnuradio import smcim
from scipy import special

RATE = 500e3
PROFILES = {  # microseconds and dB
    "eva": ([0, .03, .15, .31, .37, .71, 1.09, 1.73, 2.51],
            [0, -1.5, -1.4, -3.6, -.6, -9.1, -7, -12, -16.9]),
    "etu": ([0, .05, .12, .2, .23, .5, 1.6, 2.3, 5], [-1, -1, -1, 0, 0, 0, -3, -5, -7]),
    "hilly": ([0, .2, .4, .6, .8, 2, 2.4, 15, 15.2, 15.8, 17.2, 20],
              [-10, -8, -6, -4, 0, 0, -4, -8, -9, -10, -12, -14]),
}


def shares(powers_db):
    powers = 10 ** (np.array(powers_db) / 10)
    return powers / powers.sum()


def test_the_carrier_drifts_from_its_offset():
    y = smcim.Channel(1, 1, fading="awgn", carrier_offset_hz=2e4, drift_hz_per_s=-234)(
        np.ones(10**6))
    t = np.arange(10**6) / RATE
    assert abs(y[0] - np.exp(2j * np.pi * (2e4 - 117 * t) * t)).max() < 1e-5


@pytest.mark.parametrize("delays", [[0, 10, 300], [0.4, 3, 700.7], [2.5]])
def test_fixed_taps_are_a_filter_that_ends_with_the_last_echo(delays):
    powers_db = [0, -3, -10][:len(delays)]
    channel = smcim.Channel(1, 2, matrix=[[1], [2j]], tap_delays=np.array(delays) / RATE,
                            tap_powers_db=powers_db, delay=20.25)
    n = np.arange(int(np.ceil(20.25 + 1000 + np.ceil(max(delays)))))

    def pulse(time):
        return np.exp(-((time - 900) / 20) ** 2 + 2j * np.pi * 0.3 * time)

    expected = np.sqrt(shares(powers_db)) @ pulse(n - 20.25 - np.array(delays)[:, None])
    np.testing.assert_allclose(channel(pulse(np.arange(1000))), np.outer([1, 2j], expected),
                               atol=2e-3)


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_has_its_frequency_correlation(name):
    """The correlation of H(f) and H(0) is the Fourier transform of the power delay profile."""
    rate, impulse = 4e6, np.arange(40) == 20
    channel = smcim.Channel(1, 16, multipath=name, sample_rate=rate)
    responses = np.vstack([channel(impulse) for _ in range(400)])
    hz = np.linspace(0, 1.4e6, 57)
    h = responses @ np.exp(-2j * np.pi * np.outer(np.arange(responses.shape[1]) - 20, hz / rate))
    delays, powers_db = PROFILES[name]
    expected = shares(powers_db) @ np.exp(-2j * np.pi * np.outer(delays, hz * 1e-6))
    np.testing.assert_allclose((h * h[:, :1].conj()).mean(0), expected, atol=0.045)
    np.testing.assert_allclose(channel.csi[:, 0], h[-16:, 0], atol=1e-3)
    own = smcim.Channel(1, 16, tap_delays=np.array(delays) * 1e-6, tap_powers_db=powers_db,
                        sample_rate=rate)
    np.testing.assert_allclose(own(impulse), responses[:16], atol=1e-5)


def test_taps_fade_apart_and_only_the_first_has_the_direct_path():
    channel = smcim.Channel(1, 16, fading="rician", rician_k=1, matrix=np.ones((16, 1)),
                            tap_delays=[0, 1 / RATE], doppler_hz=100)
    taps = np.vstack([channel(np.arange(1001) % 1000 == 0)[:, [0, 1, 1000, 1001]]
                      for _ in range(200)])
    direct = np.sqrt([0.5, 0, 0.5, 0])
    kept = special.j0(2 * np.pi * 100 * 1000 / RATE)
    np.testing.assert_allclose(taps.mean(0), direct, atol=0.03)
    np.testing.assert_allclose(np.cov(taps.T), np.kron([[1, kept], [kept, 1]], np.eye(2) / 4),
                               atol=0.02)


def test_a_seed_gives_what_it_gave_in_release_1_0():
    channel = smcim.Channel(2, 2, fading="rician", seed=7, noise_variance=0.1, doppler_hz=50,
                            delay=10.5, carrier_offset_hz=1e3, clock_offset_ppm=20,
                            phase_noise_hz=10)
    np.testing.assert_allclose(channel(np.ones((2, 3000)))[:, 500::1000], [
        [2.2478+0.0247j, 1.6329-0.2443j, 1.6371-0.1893j],
        [0.8335+0.3151j, 0.3614+0.0059j, 0.4268-0.2947j]], atol=1e-3)


@pytest.mark.parametrize("settings, words", [
    ({"multipath": "urban"}, "flat, eva, etu, hilly"), ({"tap_delays": []}, r"\(1,\) to \(32,\)"),
    ({"multipath": "eva", "fading": "awgn"}, "needs rayleigh or rician"),
    ({"multipath": "eva", "tap_delays": [0]}, "no tap_delays"),
    ({"multipath": "hilly", "sample_rate": 1e9}, "at most 204800000"),
    ({"tap_delays": [0, 20]}, r"tap_delays \(seconds\) = 20: must be from 0 to 0.008192"),
    ({"tap_delays": [0], "tap_powers_db": [0, 0]}, "one for each of tap_delays"),
    ({"tap_delays": [0], "tap_powers_db": [np.nan]}, "tap_powers_db = nan"),
    ({"drift_hz_per_s": np.inf}, "drift_hz_per_s = inf")])
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        smcim.Channel(1, 1, **settings)
