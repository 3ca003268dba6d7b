"""The linear problem behind one map, and its solution."""
