"""Replicate data sets."""
