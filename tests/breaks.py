"""Simulated changes in the libraries below."""

from contextlib import contextmanager


@contextmanager
def renamed(op_class):
    """Give a class another name, which monkeypatch could not undo."""
    name = op_class.__name__
    op_class.__name__ = "Renamed"
    try:
        yield
    finally:
        op_class.__name__ = name
