"""Readers of the insurer's books, and their data-quality rules."""
