"""A close, from the request to the tag."""
