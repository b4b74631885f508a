"""Joins a workspace to the pages: what a report knows of its close, and the studies that the board is shown."""
