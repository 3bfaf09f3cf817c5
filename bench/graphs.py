"""The benchmarks' graphs: a file for ssbig, and the same matrix for the peers and the checks."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import checks
from checks import Ints
from harness import Argument, Bench, Failed, log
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

    @property
    def key(self) -> str:
        """Names what is kept on disk about this graph."""
        return self.path.name.split(".")[0]

    def kept(self, suffix: str) -> Path:
        return self.bench.folder("graphs") / (self.key + suffix)

    def converted(self, suffix: str) -> Path:
        path = self.kept(suffix)
        if not path.exists():
            self.bench.execute(self.bench.program, "convert", "--quiet", self.path, path)
        return path

    @cached_property
    def names(self) -> Ints:
        """An edge list's names, rising, which is the order of the matrix's rows."""
        return np.load(self.matrix_file.with_suffix(".names.npy"))

    @cached_property
    def matrix_file(self) -> Path:
        """The symmetric adjacency matrix, self-loops included, in the form that the peers read."""
        path = self.kept(".matrix")
        if path.exists():
            return path
        if self.packed:
            matrixfile.write(path, read_matrix_market(self.converted(".mtx")))
            return path
        rows = np.loadtxt(self.path)
        names, ends = np.unique(rows[:, :2].astype(np.int64), return_inverse=True)
        weighted = rows.shape[1] > 2
        matrix = symmetric(ends.reshape(-1, 2), rows[:, 2] if weighted else np.ones(len(rows)), len(names))
        if not weighted:
            matrix.data[:] = 1
        np.save(self.kept(".names.npy"), names)
        matrixfile.write(path, matrix)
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

    def ami(self, labels: Ints) -> float:
        """The AMI with the truth, over the nodes that it gives a group."""
        known = self.truth >= 0
        return checks.ami(labels[known], self.truth[known])

    @property
    def giant(self) -> Ints:
        """The rows of the largest component."""
        _, component = connected_components(self.matrix, directed=False)
        return np.flatnonzero(component == np.bincount(component).argmax())


def symmetric(ends: Ints, weights: np.ndarray, nodes: int) -> sp.csr_matrix:
    """Gives each arc its opposite, unless it has one. Opposite arcs must weigh the same."""
    arcs = sp.csr_matrix((weights, (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    return (arcs + arcs.T - arcs.T.multiply(arcs != 0)).tocsr()


def read_matrix_market(path: Path) -> sp.csr_matrix:
    """Reads a coordinate file, far more quickly than scipy.io.mmread does."""
    with path.open() as lines:
        nodes = int(next(line for line in lines if not line.startswith("%")).split()[0])
        entries = np.loadtxt(lines, ndmin=2)
    weights = entries[:, 2] if entries.shape[1] > 2 else np.ones(len(entries))
    return symmetric(entries[:, :2].astype(np.int32) - 1, weights, nodes)


def read_columns(path: Path, names: list[str], dtype: type = np.int64) -> np.ndarray:
    """Reads the named columns of a TSV file with a header, sorted by the first."""
    with path.open() as lines:
        header = next(lines).split()
    if missing := set(names) - set(header):
        raise Failed(f"the output has no column {missing.pop()}")
    rows = np.loadtxt(path, dtype=dtype, skiprows=1, usecols=[header.index(name) for name in names], ndmin=2)
    return rows[np.argsort(rows[:, 0], kind="stable")]


def read_rows(path: Path) -> Ints:
    return read_columns(path, ["node", "community"])


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def gen_target(bench: Bench, name: str, model: str, *flags: Argument) -> tuple[Graph, list[Argument]]:
    """Returns a graph of `ssbig gen`, and the arguments that make it.

    Its files are named for the flags and for a sample of the model, so that a changed generator makes them anew.
    """
    sample = bench.scratch(f"sample-{model}.csr")
    if not sample.exists():
        bench.execute(bench.program, "gen", model, "--quiet", "-o", sample)
    stem = bench.folder("graphs") / f"{model}-{digest(' '.join(map(str, flags)).encode(), sample.read_bytes())}"
    graph = Graph(bench, name, stem.with_suffix(".csr.zst"))
    if model not in ("rmat", "mesh"):
        graph.truth_path = stem.with_suffix(".truth.tsv")
        flags += ("--truth", graph.truth_path)
    return graph, ["gen", model, *flags, "-o", graph.path]


def generated(bench: Bench, name: str, model: str, *flags: Argument) -> Graph:
    """Makes a graph with `ssbig gen`, unless it is there already."""
    graph, command = gen_target(bench, name, model, *flags)
    if not graph.path.exists():
        log(f"  making {name}")
        bench.ssbig(*command)
    return graph


def derived(bench: Bench, name: str, key: str, make: Callable[[], tuple[sp.csr_matrix, Ints | None]]) -> Graph:
    """Keeps the symmetric matrix and the truth that make returns. Its nodes are named from 0."""
    stem = bench.folder("graphs") / key
    graph = Graph(bench, name, stem.with_suffix(".csr.zst"), stem.with_suffix(".truth.tsv"))
    if not graph.path.exists():
        log(f"  making {name}")
        matrix, truth = make()
        matrixfile.write(graph.kept(".matrix"), matrix)
        if truth is not None:
            write_rows(stem.with_suffix(".truth.tsv"), np.column_stack([np.arange(len(truth)), truth]))
        sp.save_npz(bench.scratch("derived.npz"), matrix, compressed=False)
        bench.execute(bench.program, "convert", "--quiet", bench.scratch("derived.npz"), graph.path)
    return graph


def write_rows(path: Path, rows: Ints) -> None:
    np.savetxt(path, rows, fmt="%d", delimiter="\t", header="node\tcommunity", comments="")


def planted(bench: Bench, millions: float = 1, groups: int = 20) -> Graph:
    """The planted graph of 10 edges a node. Degrees reach 200 unless the groups are too small for that."""
    nodes = round(millions * bench.size(10**6, 20_000))
    name = f"planted-{millions:g}M" + {20: "", 1: ", no groups"}.get(groups, f", {groups:,} groups")
    bound: list[Argument] = ["--max-degree", 200] if groups <= 20 else []
    return generated(bench, name, "planted", "--nodes", nodes, "--groups", groups, "--degree", 20, *bound,
                     "--mixing", 0.3, "--seed", 1)


def small_groups(bench: Bench, millions: float = 1) -> Graph:
    """A planted graph with a group for every 100 nodes."""
    return planted(bench, millions, max(round(millions * bench.size(10_000, 200)), 21))


def packed(bench: Bench, name: str) -> Graph:
    """A large public graph as a .csr.zst. A quick run takes a small one in its place."""
    source = public(bench, "cora.edges" if bench.quick else name + ".edges.zst")
    path = bench.folder("graphs") / f"{source.key}-packed.csr.zst"
    if not path.exists():
        bench.execute(bench.program, "convert", "--quiet", source.path, path)
    return Graph(bench, source.name, path)


def web(bench: Bench) -> Graph:
    return packed(bench, "cnr-2000")


def large_public(bench: Bench) -> list[Graph]:
    return [packed(bench, name) for name in ("walmart-trips", "gc2017-50k", "com-dblp", "cnr-2000")]


def public(bench: Bench, file: str) -> Graph:
    return Graph(bench, file.split(".")[0], bench.public(file))


def all_public(bench: Bench) -> list[Graph]:
    """Every public graph without signs, smallest file first."""
    files = sorted([*bench.public().glob("*.edges"), *bench.public().glob("*.txt")], key=lambda f: f.stat().st_size)
    small = [public(bench, file.name) for file in files if "-signed" not in file.name]
    return small[:8] if bench.quick else small + large_public(bench)


def labelled(bench: Bench, name: str) -> Graph:
    """The largest component of a public graph, with its labels as the truth. A node without one has -1."""

    def make() -> tuple[sp.csr_matrix, Ints]:
        whole = public(bench, name + ".edges")
        label_of = dict(line.split(maxsplit=1) for line in bench.public(name + ".labels").read_text().splitlines())
        giant = whole.giant
        upper = sp.triu(whole.matrix[giant][:, giant], 1)
        labels = ["", *(label_of.get(str(node), "") for node in whole.names[giant])]
        truth = np.unique(labels, return_inverse=True)[1]
        return (upper + upper.T).tocsr(), truth[1:] - 1

    return derived(bench, name, name + "-core", make)


def all_labelled(bench: Bench) -> list[Graph]:
    files = sorted(bench.public().glob("*.labels"), key=lambda file: file.stat().st_size)
    names = [file.stem for file in files if file.with_suffix(".edges").exists() and "-signed" not in file.name]
    return [labelled(bench, name) for name in (names[:3] if bench.quick else names)]
