"""Parameters: their keys, their YAML and their faults."""
