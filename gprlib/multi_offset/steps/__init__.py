"""The steps of the recipes `multi_receiver` (Angelis et al. 2022) and `sounding` (Plattner 2020)."""
