"""Forms for the catalog, derived from its model."""
