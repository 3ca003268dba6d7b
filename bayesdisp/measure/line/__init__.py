"""The multi-channel methods, for a gather on a line of receivers."""
