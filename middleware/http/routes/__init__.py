"""A module a route. Each has a Flask `blueprint`, which `middleware/app.py` registers."""
