"""Readers of the user's files. `table.read_table` serves every table; the other modules say what each must hold."""
