"""Runs one Python peer in a process of its own: peer.py COMMAND ARGUMENT...

A command prints the seconds of the peer's own call, as JSON; loading and saving are not timed. Past a time limit, an
alarm ends the process.
"""

import json
import random
import signal
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import igraph
import matrixfile
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

SEEDS = 5
# No further seed is started once this much processor time is spent.
SEED_BUDGET_SECONDS = 20


def arpack(matrix_file: str, out: str, pairs: str, end: str, tol: str, limit: str) -> None:
    matrix = matrixfile.read(Path(matrix_file))
    first = np.random.default_rng(1).standard_normal(matrix.shape[0])
    signal.alarm(int(limit))
    start = time.perf_counter()
    _, vectors = eigsh(matrix, int(pairs), which={"top": "LA", "both": "BE"}[end], tol=float(tol), v0=first)
    print(time.perf_counter() - start)
    signal.alarm(0)
    np.ascontiguousarray(vectors).tofile(out)


def over_seeds(out: str, limit: str, find: Callable[[int], Sequence[int]], seeds: int = SEEDS) -> None:
    partitions: list[Sequence[int]] = []
    seconds: list[float] = []
    deadline = time.process_time() + SEED_BUDGET_SECONDS
    while len(seconds) < seeds and time.process_time() < deadline:
        seed = len(seconds) + 1
        random.seed(seed)
        signal.alarm(int(limit))
        start = time.perf_counter()
        partitions.append(find(seed))
        seconds.append(time.perf_counter() - start)
    signal.alarm(0)
    np.save(out, np.array(partitions, dtype=np.int64))
    print(json.dumps(seconds))


def positive_edges(matrix_file: str) -> tuple[igraph.Graph, list[float] | None]:
    """Returns the graph without its self-loops and negative edges, and its weights if it has any."""
    upper = sp.triu(matrixfile.read(Path(matrix_file)).maximum(0), 1)
    upper.eliminate_zeros()
    graph = igraph.Graph(upper.shape[0], zip(upper.row.tolist(), upper.col.tolist()))
    return graph, None if np.all(upper.data == 1) else upper.data.tolist()


def leiden(matrix_file: str, out: str, limit: str) -> None:
    graph, weights = positive_edges(matrix_file)
    over_seeds(out, limit, lambda _: graph.community_leiden("modularity", weights=weights).membership)


def infomap(matrix_file: str, out: str, limit: str) -> None:
    graph, weights = positive_edges(matrix_file)
    over_seeds(out, limit, lambda _: graph.community_infomap(weights, trials=1).membership, seeds=1)


def spectral_clustering(matrix_file: str, out: str, limit: str, classes: str, solver: str) -> None:
    from sklearn.cluster import SpectralClustering  # slow to import, and the other commands run often

    matrix = matrixfile.read(Path(matrix_file))

    def find(seed: int) -> Sequence[int]:
        model = SpectralClustering(int(classes), affinity="precomputed", eigen_solver=solver, random_state=seed)
        return model.fit_predict(matrix)

    over_seeds(out, limit, find)


def read_edge_list(path: str) -> None:
    start = time.perf_counter()
    graph = igraph.Graph.Read_Edgelist(path, directed=False)
    print(json.dumps([time.perf_counter() - start, graph.ecount()]))


def versions() -> None:
    import scipy
    import sklearn
    import threadpoolctl

    blas = [f"{lib['internal_api']} {lib['version']}, {lib.get('architecture')} kernel, {lib['num_threads']} threads"
            for lib in threadpoolctl.threadpool_info() if lib["user_api"] == "blas"]
    print(json.dumps({"SciPy": scipy.__version__, "its BLAS": "; ".join(blas) or "the reference BLAS",
                      "igraph": igraph.__version__, "scikit-learn": sklearn.__version__}))


COMMANDS: dict[str, Callable[..., None]] = {
    "arpack": arpack,
    "leiden": leiden,
    "infomap": infomap,
    "spectral_clustering": spectral_clustering,
    "read_edge_list": read_edge_list,
    "versions": versions,
}

if __name__ == "__main__":
    COMMANDS[sys.argv[1]](*sys.argv[2:])
