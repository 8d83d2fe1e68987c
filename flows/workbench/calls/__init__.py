"""The calls of the page, by subject. Each public method is one call, whose arguments its annotations check."""
