"""The production server: gunicorn's supervisor and HTTP parser around the Flask app."""
