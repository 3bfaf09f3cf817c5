"""The file from which the peers load a matrix.

It holds the number of rows as an int32, the row offsets and the columns as int32s, and the values as float64s, all in
the machine's byte order.
"""

from pathlib import Path

import numpy as np
import scipy.sparse as sp


def write(path: Path, matrix: sp.csr_matrix) -> None:
    matrix.sort_indices()
    draft = path.with_suffix(".new")
    with draft.open("wb") as file:
        for part in ([matrix.shape[0]], matrix.indptr, matrix.indices):
            np.asarray(part, dtype=np.int32).tofile(file)
        matrix.data.astype(np.float64).tofile(file)
    draft.replace(path)


def read(path: Path) -> sp.csr_matrix:
    with path.open("rb") as file:
        rows = int(np.fromfile(file, np.int32, 1)[0])
        offsets = np.fromfile(file, np.int32, rows + 1)
        columns = np.fromfile(file, np.int32, offsets[-1])
        return sp.csr_matrix((np.fromfile(file, np.float64, offsets[-1]), columns, offsets), shape=(rows, rows))
