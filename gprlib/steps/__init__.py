"""The processing steps. A new file here is found by itself."""
