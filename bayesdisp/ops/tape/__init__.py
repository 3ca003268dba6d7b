"""Evaluate a PyTensor graph and its slopes with nothing compiled.

``tracing`` walks the graph once. Whatever does not depend on the point is worked out there and then, with
NumPy. Every other tensor becomes an array of register numbers, so indexing and reshaping cost nothing later,
and arithmetic is recorded as instructions. ``slopes`` adds those of the chain rule, and ``program`` drops all
that no output needs and hands the rest to the kernel in ``solver/tape``.
"""
