"""Layer thickness and acceptance statistics for roads."""
