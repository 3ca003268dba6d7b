"""The classical linear inverters of Russell (1987), chapter 5, on any model that has residuals."""
