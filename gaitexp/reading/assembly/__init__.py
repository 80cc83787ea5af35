"""From tables to streams of one instrument, and from those to a recording."""
