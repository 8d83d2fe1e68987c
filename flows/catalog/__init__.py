"""Reading and checking data_catalog.yml."""
