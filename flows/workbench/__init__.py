"""The browser workbench: another way to edit the catalog and to run the same cached steps."""
