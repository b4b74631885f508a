"""Compiled code. It has a folder of its own, so that edits to the rest of the package leave its cache valid."""
