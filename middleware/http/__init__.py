"""The HTTP interface. `routes/` has a module a route, and the modules here are what the routes share."""
