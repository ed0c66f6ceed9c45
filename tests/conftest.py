# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the Python tests share."""
import inspect

import pytest
from hypothesis import HealthCheck, settings

# Property tests draw the same examples on every run, and are not timed.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None,
                          max_examples=30, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def editor():
    """GNU Radio Companion, without its window."""
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config
    from gnuradio.grc.core.platform import Platform
    is_newer = "install_prefix" in inspect.signature(Config).parameters
    platform = Platform(version=gr.version(), prefs=gr.prefs(), version_parts=(
        gr.major_version(), gr.api_version(), gr.minor_version()),
        **({"install_prefix": gr.prefix()} if is_newer else {}))
    platform.build_library()
    platform.blocks["blocks_throttle"].label = "Throttle"  # newer versions add "(old)"
    return platform


@pytest.fixture(scope="session")
def compiled():
    """The folder of the Python that grcc makes of the examples."""
    from compiled_examples import compiled_folder
    return compiled_folder()
