"""Building an index in bounded memory. What grows with the data goes through files."""
