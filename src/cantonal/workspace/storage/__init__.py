"""What git and DVC keep, and how it survives a kill."""
