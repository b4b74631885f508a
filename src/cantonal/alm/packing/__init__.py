"""Lays the books and the scenarios out as the arrays that the kernel reads."""
