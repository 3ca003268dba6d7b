"""One self-contained web page that states a result and whether to trust it."""
