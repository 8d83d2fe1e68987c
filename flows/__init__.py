"""The catalog, planning, the Prefect flows and the command line."""
