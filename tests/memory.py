"""A store of tables that needs no workspace."""


class Memory(dict):
    """It checks its tables, as a stage does."""

    def write(self, table, frame):
        self[table] = table.validate(frame.reset_index(drop=True))

    def read(self, table):
        return self[table]
