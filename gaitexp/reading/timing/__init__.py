"""Each row's time, and the order of the rows."""
