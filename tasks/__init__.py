"""A short module a stage: read, call the library, write. `close.py` makes each a Prefect task."""
