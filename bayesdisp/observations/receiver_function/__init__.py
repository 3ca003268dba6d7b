"""P receiver functions: what the ground under a station does to a distant earthquake's P wave."""
