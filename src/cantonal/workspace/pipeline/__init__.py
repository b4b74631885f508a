"""The stage graph, and how a stage or a changed copy of a close is run."""
