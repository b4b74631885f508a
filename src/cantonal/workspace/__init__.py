"""A workspace: its parameters, its stages under DVC, and its history under git."""
