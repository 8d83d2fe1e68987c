"""File formats. A new file here that defines a `Format` is found by itself."""
