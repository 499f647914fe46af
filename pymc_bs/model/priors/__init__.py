"""Priors and starting values."""
