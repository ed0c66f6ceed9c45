# SPDX-License-Identifier: GPL-3.0-or-later
"""Property tests draw the same examples on every run, and are not timed."""
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None,
                          max_examples=30, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")
