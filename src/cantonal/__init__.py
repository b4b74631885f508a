"""Cantonal: the quarter-end close of a French life and pension insurer."""

import os

__version__ = "0.1.0"

# Prefect, DVC and Great Expectations read these on import, and every use of them imports this package first.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    DVC_NO_ANALYTICS="1",
    GX_ANALYTICS_ENABLED="false",
    PANDERA_VALIDATION_ENABLED="True",  # a stray "False" would switch off every table check without a word
)
