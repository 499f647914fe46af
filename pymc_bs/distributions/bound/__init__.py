"""A law bound to its parameters, whether it is ours or PyMC's."""
