"""The report: its content as blocks, and those blocks as PDF and as HTML."""
