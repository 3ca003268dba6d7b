"""Run one function over many items on Dask, keeping each result as it arrives."""

from bayesdisp.batch.runner import Results, run

__all__ = ["Results", "run"]
