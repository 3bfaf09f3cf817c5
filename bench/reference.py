"""About the best that any method can do on a block model, found with knowledge of the true groups."""

import numpy as np
import scipy.sparse as sp
from scipy.special import softmax

import checks
from checks import Floats, Ints
from graphs import Graph

# Messages take edges × groups numbers.
MOST_GROUPS = 10
# The sweeps end when the mean belief of a node moves by less than SETTLED.
MOST_SWEEPS, SETTLED = 60, 2e-4
# All messages change at once, which oscillates unless each keeps this share of its old value.
DAMPING = 0.5


def ami(graph: Graph) -> float:
    def compute() -> float:
        infer = propagate if checks.count(graph.truth) <= MOST_GROUPS else given_neighbours
        return graph.ami(infer(graph.matrix, graph.truth))

    return graph.bench.remembered(graph.key + "-reference", compute)


def propagate(matrix: sp.csr_matrix, truth: Ints) -> Ints:
    """Belief propagation (Decelle et al. 2011), degree-corrected, with the true parameters and from the true groups.

    With the rates ω of an edge's sign, the degrees d and the groups' shares π,

        log b_i(r) = log π_r − d_i Σ_s ω_rs Σ_j d_j b_j(s) + Σ_{j~i} log Σ_s ω_rs m_{j→i}(s) + constant,

    and the message m_{i→j} is b_i without the term of j.
    """
    degrees = np.diff(matrix.indptr)
    beliefs = np.identity(truth.max() + 1)[:, truth]  # groups by nodes, as is everything below
    log_shares, volumes = np.log(beliefs.mean(axis=1, keepdims=True)), beliefs @ degrees
    layers = [Layer(edges, beliefs, volumes) for edges in (matrix > 0, matrix < 0) if edges.nnz]
    rates = sum(layer.rates for layer in layers)
    for _ in range(MOST_SWEEPS):
        logs = log_shares - np.outer(rates @ (beliefs @ degrees), degrees) + sum(layer.gather() for layer in layers)
        for layer in layers:
            layer.send((logs - logs.max(axis=0)).astype(np.float32))
        step = (1 - DAMPING) * (softmax(logs, axis=0) - beliefs)
        beliefs += step
        if np.abs(step).sum(axis=0).mean() < SETTLED:
            break
    return beliefs.argmax(axis=0)


class Layer:
    """The edges of one sign. Of m edges, arc a and arc a + m are opposite."""

    def __init__(self, edges: sp.csr_matrix, members: Floats, volumes: Floats) -> None:
        upper = sp.triu(edges, 1)
        self.tails, self.heads = np.concatenate([[upper.row, upper.col], [upper.col, upper.row]], axis=1).astype(np.intp)
        self.nodes = edges.shape[0]
        self.rates = (members @ (edges @ members.T) + 1) / np.outer(volumes, volumes)
        self.messages = members.astype(np.float32).take(self.tails, axis=1)
        self.terms = np.zeros_like(self.messages)

    def gather(self) -> Floats:
        self.terms = np.log((self.rates / self.rates.mean()).astype(np.float32) @ self.messages)
        return np.array([np.bincount(self.heads, row, self.nodes) for row in self.terms])

    def send(self, logs: np.ndarray) -> None:
        cavity = np.exp(logs.take(self.tails, axis=1) - np.roll(self.terms, len(self.tails) // 2, axis=1))
        self.messages = DAMPING * self.messages + (1 - DAMPING) * cavity / cavity.sum(axis=0)


def given_neighbours(matrix: sp.csr_matrix, truth: Ints) -> Ints:
    """Gives each node its likeliest group, knowing the true groups of all the others: an upper bound.

    With a rate ω_r inside each group, one rate ω between groups, and e edges from a node of degree d into a group of n
    nodes and volume K, the log-likelihood is e log(ω_r / ω) − d K (ω_r − ω) + log n.
    """
    nodes, degrees = len(truth), np.diff(matrix.indptr)
    links = (matrix @ checks.contingency(np.arange(nodes), truth)).tocoo()
    volumes, own = np.bincount(truth, degrees), links.col == truth[links.row]
    inside = np.bincount(links.col[own], links.data[own], len(volumes))
    between = (volumes.sum() - inside.sum()) / (volumes.sum() ** 2 - np.sum(volumes**2))
    rate, group = (inside + 1) / volumes**2, links.col
    likelihood = (links.data * np.log(rate / between)[group] - degrees[links.row] * (volumes * (rate - between))[group]
                  + np.log(np.bincount(truth))[group])
    rising = np.lexsort((likelihood, links.row))
    return group[rising][np.cumsum(np.bincount(links.row)) - 1]
