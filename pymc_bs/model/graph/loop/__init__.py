"""The fast path: the likelihood and its gradient in one compiled pass over the rows.

``_op`` puts it in a graph, ``_machine_code`` calls it once ``_bounds`` has checked the arrays,
``_driver`` walks the rows in blocks, and a kernel evaluates a block.
``_generated`` writes a kernel for any law from the plain graph; ``_fused`` holds the hand-written
ones. The tests hold all of them equal to the plain graph.
"""
