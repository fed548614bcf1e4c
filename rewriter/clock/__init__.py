"""The time limit of a search, for Python code and for kernels, and the times of its stages."""
