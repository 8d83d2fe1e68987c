"""Whether a delivered file agrees with the same file made again."""
