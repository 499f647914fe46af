"""Bring an earlier fit into the terms of a new model."""
