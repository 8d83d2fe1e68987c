"""Pictures of one line of pavement."""
