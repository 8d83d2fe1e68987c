"""From time to place: velocity models, migration and depth."""
