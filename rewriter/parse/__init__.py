"""A request → words, phrases and values."""
