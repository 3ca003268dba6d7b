"""Estimators of a ``pm.Model``. They know no particular type of data."""
