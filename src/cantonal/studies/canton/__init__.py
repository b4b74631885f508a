"""The effect of the canton's split."""
