"""The cheapest scholarship offers that bring in a class, after White. Money is in units of a standard budget B."""
