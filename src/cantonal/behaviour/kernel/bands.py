"""Where a function on the grid changes sign."""

import numpy as np

from cantonal.arrays import Floats, Ints
from cantonal.compiled import loop


@loop
def find_edges(gain: Floats, nodes: Floats, columns: Ints, edges: Floats) -> int:
    """Fill in the column and the moneyness at which each run of positive `gain[node, column]` starts, then ends.

    Returns how many there are. A run that reaches an end of the grid goes on to 0, or to infinity.
    """
    count = 0
    for column in range(gain.shape[1]):
        inside = False
        for j in range(len(nodes) + 1):
            if inside == (j < len(nodes) and gain[j, column] > 0):
                continue
            inside = not inside
            columns[count] = column
            if j == 0:
                edges[count] = 0.0
            elif j == len(nodes):
                edges[count] = np.inf
            else:
                left = gain[j - 1, column]
                edges[count] = nodes[j - 1] + (nodes[j] - nodes[j - 1]) * left / (left - gain[j, column])
            count += 1
    return count
