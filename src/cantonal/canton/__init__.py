"""The split of the pension canton from the general fund."""

from cantonal.canton.key import allocation_key
from cantonal.canton.parameters import BondParameters, CantonParameters
from cantonal.canton.selection import Selection, split_bonds
from cantonal.canton.sheet import target_balance_sheet
from cantonal.canton.split import CantonSplit, split_by_key, split_canton

__all__ = [
    "BondParameters",
    "CantonParameters",
    "CantonSplit",
    "Selection",
    "allocation_key",
    "split_bonds",
    "split_by_key",
    "split_canton",
    "target_balance_sheet",
]
