"""One kernel that runs any model, as a list of instructions, at eight points at a time."""
