"""Questions → readings, each a set that is planned on the profile and checked against the indexes."""
