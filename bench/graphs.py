"""The benchmarks' graphs: a file for ssbig, and the same matrix for the peers and the checks."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from checks import Ints
from harness import ROOT, Argument, Bench, log
from peers import matrixfile


@dataclass
class Graph:
    """A graph file whose nodes are named by whole numbers."""

    bench: Bench
    name: str
    path: Path
    truth_path: Path | None = None

    @property
    def packed(self) -> bool:
        return self.path.name.endswith(".csr.zst")

    def converted(self, suffix: str) -> Path:
        path = self.bench.folder("graphs") / (self.path.name.split(".")[0] + suffix)
        if not path.exists():
            self.bench.execute(self.bench.program, "convert", "--quiet", self.path, path)
        return path

    @cached_property
    def _edge_list(self) -> tuple[Ints, Ints]:
        names, ends = np.unique(np.loadtxt(self.path, dtype=np.int64), return_inverse=True)
        return names, ends.reshape(-1, 2)

    @cached_property
    def names(self) -> Ints:
        """The nodes' names, rising, which is the order of the matrix's rows."""
        return np.arange(self.matrix.shape[0]) if self.packed else self._edge_list[0]

    @cached_property
    def matrix_file(self) -> Path:
        """The symmetric adjacency matrix, self-loops included, in the form that the peers read."""
        path = self.bench.folder("graphs") / (self.path.name.split(".")[0] + ".matrix")
        if not self.packed:
            names, ends = self._edge_list
            matrix = symmetric(ends, np.ones(len(ends)), len(names))
            matrix.data[:] = 1
            matrixfile.write(path, matrix)
        elif not path.exists():
            matrixfile.write(path, read_matrix_market(self.converted(".mtx")))
        return path

    @cached_property
    def matrix(self) -> sp.csr_matrix:
        return matrixfile.read(self.matrix_file)

    @cached_property
    def truth_rows(self) -> Ints:
        """A row of node and group for each known membership, by node."""
        assert self.truth_path is not None
        return read_rows(self.truth_path)

    @property
    def truth(self) -> Ints:
        return self.truth_rows[:, 1]

    @property
    def giant(self) -> Ints:
        """The rows of the largest component."""
        _, component = connected_components(self.matrix, directed=False)
        return np.flatnonzero(component == np.bincount(component).argmax())


def symmetric(ends: Ints, weights: np.ndarray, nodes: int) -> sp.csr_matrix:
    arcs = sp.csr_matrix((weights, (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    return arcs.maximum(arcs.T).tocsr()


def read_matrix_market(path: Path) -> sp.csr_matrix:
    """Reads a coordinate file, far more quickly than scipy.io.mmread does."""
    with path.open() as lines:
        nodes = int(next(line for line in lines if not line.startswith("%")).split()[0])
        entries = np.loadtxt(lines, ndmin=2)
    weights = entries[:, 2] if entries.shape[1] > 2 else np.ones(len(entries))
    return symmetric(entries[:, :2].astype(np.int32) - 1, weights, nodes)


def read_rows(path: Path) -> Ints:
    """Reads the node and community columns of a TSV file with a header, and sorts them by node."""
    with path.open() as lines:
        header = next(lines).split()
        rows = np.loadtxt(lines, dtype=np.int64, usecols=(header.index("node"), header.index("community")), ndmin=2)
    return rows[np.argsort(rows[:, 0], kind="stable")]


def generated(bench: Bench, name: str, model: str, *flags: Argument) -> Graph:
    """Makes a graph with `ssbig gen`, unless the same flags and generator sources have made it before."""
    sources = [*sorted(ROOT.glob("datasets/*.go")), ROOT / "cmd/ssbig/gen.go"]
    key = hashlib.sha256(repr((model, flags)).encode())
    for source in sources:
        if not source.name.endswith("_test.go"):
            key.update(source.read_bytes())
    stem = bench.folder("graphs") / f"{model}-{key.hexdigest()[:12]}"
    graph = Graph(bench, name, stem.with_suffix(".csr.zst"))
    if model not in ("rmat", "mesh"):
        graph.truth_path = stem.with_suffix(".truth.tsv")
        flags += ("--truth", graph.truth_path)
    if not graph.path.exists():
        log(f"  making {name}")
        bench.execute(bench.program, "gen", model, *flags, "--quiet", "-o", graph.path)
    return graph


def planted(bench: Bench, millions: int = 1) -> Graph:
    return generated(bench, f"planted-{millions}M", "planted", "--nodes", millions * bench.size(10**6, 20_000),
                     "--groups", 20, "--degree", 20, "--max-degree", 200, "--mixing", 0.3, "--seed", 1)


def web(bench: Bench) -> Graph:
    """The web crawl, whose nodes are named from 0 without gaps. A quick run takes a smaller graph that is too."""
    source = public(bench, "cora.edges" if bench.quick else "cnr-2000.edges.zst")
    return Graph(bench, source.name, source.converted(".csr.zst"))


def public(bench: Bench, file: str) -> Graph:
    return Graph(bench, file.split(".")[0], bench.public(file))


def all_public(bench: Bench) -> list[Graph]:
    """Every public graph, smallest file first."""
    files = sorted([*bench.public().glob("*.edges"), *bench.public().glob("*.txt")], key=lambda f: f.stat().st_size)
    if bench.quick:
        return [public(bench, file.name) for file in files[:8]]
    return [*(public(bench, file.name) for file in files), web(bench)]
