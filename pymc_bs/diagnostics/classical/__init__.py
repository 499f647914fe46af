"""Residuals, and the influence measures and tests of a maximum likelihood fit."""
