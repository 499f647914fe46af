"""Checks of the data alone, whatever the method: that life falls with stress, and strays."""
