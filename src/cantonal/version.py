"""The release. Audits pin it."""

__version__ = "0.2.0"
