"""What this dataset means by a name, a class and a link. `model.py` is the entry."""
