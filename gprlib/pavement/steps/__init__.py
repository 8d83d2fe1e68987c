"""The steps of the recipe `pavement`."""
