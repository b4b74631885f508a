"""The outputs of the `behaviour` stage."""

from cantonal.alm import OptimalBehaviour
from cantonal.tables.core import Store


def load_behaviour(store: Store) -> OptimalBehaviour | None:
    """None when policyholders follow their observed behaviour."""
    return None
