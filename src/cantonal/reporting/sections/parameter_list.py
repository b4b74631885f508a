"""The parameters of the close, and which of them are defaults."""

from cantonal.messages import Message
from cantonal.reporting.document import Block, Columns, DataTable, Paragraph, Section
from cantonal.reporting.record import Record

_COLUMNS: Columns = {
    "key": (("Parameter", "Paramètre"), "code"),
    "value": (("Value", "Valeur"), "code"),
}
_AS_WRITTEN = (
    "Keys and values are written as in the files of parameters. A default gives way to an input file that gives the"
    " same figure, such as the volatility adjustment or a product's terms.",
    "Clés et valeurs sont écrites comme dans les fichiers de paramètres. Une valeur par défaut s'efface devant le"
    " fichier d'entrée qui donne le même chiffre, comme la correction pour volatilité ou les clauses d'un produit.",
)


def defaults_kept(record: Record) -> Message:
    listing = record.parameter_values
    return Message(
        "Default assumptions, not drawn from the company's experience, wherever its files give none: {kept} of the "
        "{count} parameters keep their default.",
        "Des hypothèses par défaut, non calibrées sur l'expérience de l'organisme, là où ses fichiers n'en donnent"
        " pas : {kept} des {count} paramètres gardent leur valeur par défaut.",
        kept=int(listing["is_default"].sum()),
        count=len(listing),
    )


def section(record: Record) -> Section:
    listing = record.parameter_values
    blocks: list[Block] = [Paragraph(_AS_WRITTEN)]
    if len(changed := listing[~listing["is_default"]]):
        title = ("Parameters set for this close", "Paramètres fixés pour cet arrêté")
        blocks.append(DataTable(title, changed, _COLUMNS | {"default": (("Default", "Valeur par défaut"), "code")}))
    for file, rows in listing[listing["is_default"]].groupby("file", sort=False):
        title = (f"Defaults kept in params/{file}.yaml", f"Valeurs par défaut conservées dans params/{file}.yaml")
        blocks.append(
            DataTable(title, rows.assign(key=rows["key"].str.removeprefix(f"{file}.")), _COLUMNS, folded=True)
        )
    return Section(("Parameters", "Paramètres"), blocks, "appendix")
