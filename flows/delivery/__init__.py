"""The audited package: making it, checking it, and comparing two."""
