"""Whole studies, from sources to results. This is the Python API, and what the commands call."""
