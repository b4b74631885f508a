"""The split of the pension canton from the general fund."""

from cantonal.canton.split import CantonParameters, CantonSplit, split_canton

__all__ = ["CantonParameters", "CantonSplit", "split_canton"]
