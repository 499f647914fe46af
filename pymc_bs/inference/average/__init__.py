"""One answer from the posteriors of several models."""
