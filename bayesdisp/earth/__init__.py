"""The layered earth that users hold."""
