"""Workbooks and files that stages write for other systems."""
