"""The search for better management actions."""
