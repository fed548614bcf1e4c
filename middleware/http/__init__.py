"""The routes of the Flask app, a module each, and what they share."""
