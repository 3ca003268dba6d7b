"""The fit of Aki's formula with a free phase curve (Menke 2013)."""
