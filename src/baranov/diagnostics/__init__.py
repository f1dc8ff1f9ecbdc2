"""Diagnostics that refit any model through the same door."""
