"""One short module a stage: read, validate, call the library, validate, write."""
