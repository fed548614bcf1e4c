"""What is known of people's words. The facts are in a folder for each language; `en/` is English."""
