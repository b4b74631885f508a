"""Sensitivities of a close."""
