"""Where each trace lies: geodesy, GPS tracks, distance along the line, and topography."""
