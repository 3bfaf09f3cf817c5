"""Graphs of other kinds than the main tables hold: social, nearest-neighbour, and without structure."""

import random
from collections.abc import Callable

import igraph
import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

import graphs
from checks import Ints
from graphs import Graph
from harness import Bench


def nearest_neighbours(nodes: int) -> Ints:
    """Links each point of 30 unequal Gaussian clouds in 6 dimensions to its 10 nearest."""
    rng = np.random.default_rng(1)
    centres, shares = 2 * rng.normal(size=(30, 6)), rng.dirichlet(np.full(30, 2))
    points = centres[rng.choice(30, nodes, p=shares)] + rng.normal(size=(nodes, 6))
    _, nearest = cKDTree(points).query(points, 11, workers=-1)
    return np.column_stack([np.repeat(np.arange(nodes), 10), nearest[:, 1:].ravel()])


def forest_fire(nodes: int) -> Ints:
    """The model of a growing social graph by Leskovec, Kleinberg and Faloutsos (KDD 2005)."""
    return np.array(igraph.Graph.Forest_Fire(nodes, 0.35, 0.5).get_edgelist())


def small_world(nodes: int) -> Ints:
    """A ring of degree 10 with a fifth of its ends rewired (Watts and Strogatz, 1998)."""
    return np.array(igraph.Graph.Watts_Strogatz(1, nodes, 5, 0.2).get_edgelist())


def drawn(bench: Bench, name: str, edges: Callable[[int], Ints]) -> Graph:
    nodes = bench.size(300_000, 3_000)

    def make() -> tuple[sp.csr_matrix, None]:
        random.seed(1)  # igraph draws from this generator
        ends = edges(nodes)
        matrix = graphs.symmetric(ends, np.ones(len(ends)), nodes)
        matrix.data[:] = 1
        return matrix, None

    return graphs.derived(bench, name, f"{edges.__name__}-{nodes}", make)


def all_kinds(bench: Bench) -> list[Graph]:
    return [
        *(graphs.public(bench, name + ".edges") for name in ("usps-knn10", "ego-facebook", "ca-CondMat", "email-Enron")),
        drawn(bench, "nearest neighbours", nearest_neighbours),
        drawn(bench, "forest fire", forest_fire),
        drawn(bench, "small world", small_world),
        graphs.generated(bench, "R-MAT", "rmat", "--scale", bench.size(19, 13), "--degree", 32, "--seed", 1),
    ]
