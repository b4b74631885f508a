"""The causes of faults that several readers share."""

from cantonal.messages import Message

AND = Message(" and ", " et ")
EMPTY_CELL = Message("the cell is empty", "la cellule est vide")
EMPTY_FILE = Message("the file is empty", "le fichier est vide")
MISSING_COLUMN = Message("the column is missing", "la colonne manque")
NO_ROWS = Message("there are no rows under the header", "il n'y a aucune ligne sous l'en-tête")
NO_SUCH_FILE = Message("there is no such file", "ce fichier n'existe pas")
NOT_A_CURRENCY = Message("is not a code of three letters", "la devise n'est pas un code de trois lettres")


def missing_table(name: str) -> Message:
    return Message(
        "the table {name} is missing: add {name}.csv, .xlsx or .parquet",
        "la table {name} manque : ajoutez {name}.csv, .xlsx ou .parquet",
        name=name,
    )


def unreadable(error: Exception) -> Message:
    """With the words of the system or of the library, as they are."""
    reason = getattr(error, "strerror", None) or str(error)[:200]
    return Message("cannot be read: {reason}", "le fichier est illisible : {reason}", reason=reason)


def of_cell(shown: str | None, cause: Message) -> Message:
    """`cause`, after what the cell holds, which is None if it is empty."""
    subject = ("the cell", "la cellule") if shown is None else shown
    return Message("{subject} {cause}", "{subject} {cause}", subject=subject, cause=cause)
