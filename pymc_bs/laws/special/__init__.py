"""Special functions that need loops or real branches, and the Ops that run them.

Each algorithm is one plain Python function of floats. Numba compiles it for numbers that carry
their own derivatives, and every back end calls that machine code.
"""
