"""Plans and runs a campaign: Prefect's flows, runners and server, and the upkeep of the store and results."""
