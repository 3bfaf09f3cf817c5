"""Degree-corrected block models with any pattern of links between the groups, and with signs."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import graphs
from checks import Floats, Ints
from graphs import Graph
from harness import Bench

# A node's expected degree is at most this many times the least, which keeps repeated edges rare.
MOST_PROPENSITY = 30


@dataclass
class Model:
    """Nodes i and j of the groups r and s are joined at a rate proportional to θ_i θ_j affinity[r, s]."""

    name: str
    sizes: Floats
    affinity: Floats
    degree: float
    nodes: int = 50_000
    # P(θ > x) = x^-tail. Without a tail every θ is 1.
    tail: float | None = None
    # If set, edges are positive inside groups and negative between them, but for this share.
    flipped: float | None = None

    def sample(self) -> tuple[sp.csr_matrix, Ints]:
        """Returns the adjacency matrix of the largest component, and its nodes' groups."""
        rng = np.random.default_rng(1)
        counts = rng.multinomial(self.nodes, self.sizes / self.sizes.sum())
        groups = np.repeat(np.arange(len(counts)), counts)
        theta = np.minimum((1 - rng.random(self.nodes)) ** (-1 / (self.tail or np.inf)), MOST_PROPENSITY)
        volumes = np.bincount(groups, theta, len(counts))
        expected = self.affinity * np.outer(volumes, volumes)
        edges = rng.poisson(expected * (self.nodes * self.degree / 2 / expected.sum()))
        # The nodes lie along a line, by group, each over a length of θ. An end is a random point of its group's stretch.
        marks, tops = np.cumsum(theta)[:-1], np.cumsum(volumes)
        ends = [np.repeat(side.ravel(), edges.ravel()) for side in np.indices(edges.shape, np.int32)]
        ends = [np.searchsorted(marks, tops[side] - rng.random(len(side)) * volumes[side]) for side in ends]
        upper = sp.triu(sp.csr_matrix((np.ones(len(ends[0])), (np.minimum(*ends), np.maximum(*ends))), (self.nodes,) * 2), 1)
        upper.data[:] = 1
        if self.flipped is not None:
            upper.data[groups[upper.row] != groups[upper.col]] = -1
            upper.data[rng.random(upper.nnz) < self.flipped] *= -1
        matrix = (upper + upper.T).tocsr()
        _, component = connected_components(matrix, directed=False)
        kept = rng.permutation(np.flatnonzero(component == np.bincount(component).argmax()))
        return matrix[kept][:, kept], np.unique(groups[kept], return_inverse=True)[1]

    def graph(self, bench: Bench, edges: int | None = None) -> Graph:
        """The model's graph, at its own size or with about so many edges."""
        nodes = (round(2 * edges / self.degree) if edges else self.nodes) // bench.size(1, 10)
        # The files are named for a small sample, so that a changed model or sampler makes them anew.
        small, _ = replace(self, nodes=2000).sample()
        key = f"{self.name}-{nodes}-{graphs.digest(small.indices.tobytes(), small.data.tobytes())}"
        return graphs.derived(bench, self.name, key, replace(self, nodes=nodes).sample)


def symmetric(name: str, groups: int, degree: float, snr: float, opposed: bool = False, nodes: int = 50_000) -> Model:
    """Equal groups at a signal-to-noise ratio cλ², for the mean degree c and the affinities' second eigenvalue λ.

    Below a ratio of 1, the Kesten-Stigum threshold, no spectrum shows the groups.
    """
    second = (-1 if opposed else 1) * (snr / degree) ** 0.5
    return Model(name, np.ones(groups), second * groups * np.identity(groups) + (1 - second), degree, nodes)


def many(groups: int, degree: float, mixing: float) -> Model:
    """Groups with sizes within 3×, whose nodes all send about the same share of their edges outside."""
    shares = np.geomspace(1, 3, groups)
    shares /= shares.sum()
    return Model(f"many-{groups}", shares, np.diag((1 - mixing) / shares) + mixing, degree, tail=4)


def signed(name: str, groups: int, degree: float, flipped: float) -> Model:
    """Edges at random, so that only their signs tell the groups."""
    return Model(name, np.ones(groups), np.ones((groups, groups)), degree, 30_000, flipped=flipped)


THIRDS = 3.0 ** -np.arange(5)
COHESIVE = [
    symmetric("weak-2-sparse", 2, degree=4, snr=1.5),
    symmetric("weak-2", 2, degree=10, snr=2),
    symmetric("weak-4", 4, degree=8, snr=2),
    symmetric("weak-4-sparse", 4, degree=5, snr=3),
    symmetric("weak-10", 10, degree=16, snr=2),
    Model("unequal-2", np.array([0.9, 0.1]), np.diag([0.7, 6.7]) + 0.3, degree=20),
    Model("unequal-5", THIRDS, np.diag(THIRDS.sum() / THIRDS) + 0.3, degree=20, tail=2),
    many(100, degree=20, mixing=0.65),
    many(1000, degree=15, mixing=0.5),
]
OPPOSED = symmetric("opposed-3", 3, degree=20, snr=4, opposed=True, nodes=30_000)
# Two cohesive groups, two that link to each other, and a core with its periphery.
MIXED = Model("mixed-6", np.ones(6), 1 + sp.block_diag([[[11]], [[11]], [[0, 11], [11, 0]], [[7, 7], [7, 0]]]).toarray(),
              degree=24, nodes=30_000, tail=2.5)
SIGNED_FIVE = signed("signed-5", 5, degree=30, flipped=0.15)
SIGNED = [signed("signed-2", 2, degree=10, flipped=0.2), SIGNED_FIVE, signed("signed-8", 8, degree=40, flipped=0.1)]
RANDOM_SIGNS = signed("random-signs", 1, degree=30, flipped=0.5)
