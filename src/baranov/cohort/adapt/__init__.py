"""ADAPT and B-ADAPT."""
