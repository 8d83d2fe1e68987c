"""What each of the page's views shows, as plain values and arrays."""
