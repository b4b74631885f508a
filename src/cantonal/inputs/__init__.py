"""Readers of the user's files. `tabular` reads every table; the other modules say what each must hold."""
