"""Steps as cached Prefect tasks: keys, the store and lineage. Nothing here is public."""
