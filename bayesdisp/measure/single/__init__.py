"""The single-channel methods, for one record or a pair."""
