"""Reads a file of capital charges."""

from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.messages import Message
from cantonal.parameters.validation import Location, checked, keyed
from cantonal.parameters.yaml_files import line_of, load_yaml
from cantonal.solvency import GivenCharges


def read_charges(path: Path) -> GivenCharges:
    """YAML or JSON. A key given twice is refused."""
    values = load_yaml(path.parent, path.name)
    if not set(values) - {"regime"}:
        cause = Message(
            "holds no charge: give market, default, life, health or non_life",
            "le fichier ne contient aucune charge de capital : donnez market, default, life, health ou non_life",
        )
        raise InputError(Fault(cause, path.name))

    def fault(location: Location, cause: str) -> Fault:
        key = tuple(part for part in location if part != "total")
        if key[-1:] == ("interest",):
            cause = Message(
                "give interest_up or interest_down, as the correlations depend on it",
                "donnez interest_up ou interest_down, car les corrélations en dépendent",
            )
        return Fault(keyed(key, cause), path.name, line_of(values, key))

    return checked(GivenCharges, values, fault)
