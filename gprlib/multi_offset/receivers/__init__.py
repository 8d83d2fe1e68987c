"""Measures layers along a line that was recorded by several receivers at once."""
