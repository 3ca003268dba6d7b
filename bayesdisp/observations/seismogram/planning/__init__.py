"""From records and options to the tables that the likelihood's kernels take."""
