"""What the user says of a road: its settings, lots, limits, cores and repairs."""
