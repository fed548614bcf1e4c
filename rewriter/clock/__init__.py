"""The time limit of a search, for Python code and for kernels."""
