"""The production server: stock gunicorn with a worker class of ours. docs/limits.md says why."""
