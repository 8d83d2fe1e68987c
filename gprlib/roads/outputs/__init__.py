"""A road's tables, maps and pictures."""
