"""The production server: stock gunicorn with a worker class of ours. docs/http.md says why."""
