"""How the library's large objects print, in a terminal and in a notebook."""

import html
from abc import ABC, abstractmethod


def millions(amount: float) -> str:
    return f"EUR {amount / 1e6:,.1f} million" if abs(amount) >= 1e6 else f"EUR {amount:,.2f}"


class Shown(ABC):
    """Prints as its class's name and a few facts, whatever the size of its arrays."""

    @abstractmethod
    def _facts(self) -> dict[str, str]: ...

    def __repr__(self) -> str:
        facts = self._facts()
        width = max(map(len, facts))
        return "\n".join([type(self).__name__, *(f"  {name:<{width}}  {value}" for name, value in facts.items())])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align: left">{html.escape(name)}</th><td>{html.escape(value)}</td></tr>'
            for name, value in self._facts().items()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"
