"""The one path by which judged lots come into a report, whichever application judged them."""
