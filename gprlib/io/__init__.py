"""Files in and out: radar formats, users' tables, HDF5, maps, and writing that never leaves half a file."""
