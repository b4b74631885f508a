"""The files that a release gives a workspace."""
