"""Judges answers with NumPy and SciPy alone, whoever gave them."""

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from scipy.special import gammaln

Ints = npt.NDArray[np.int64]
Floats = npt.NDArray[np.float64]


def residual(matrix: sp.csr_matrix, vectors: Floats) -> tuple[Floats, float]:
    """Returns the vectors' Rayleigh quotients, falling, and their largest ‖Av − λv‖ / |λ|.

    The residual is infinite if the vectors are not orthonormal.
    """
    product = matrix @ vectors
    values = np.einsum("ij,ij->j", vectors, product)
    product -= vectors * values
    worst = float(np.max(np.sqrt(np.einsum("ij,ij->j", product, product)) / np.abs(values)))
    if not np.allclose(vectors.T @ vectors, np.eye(len(values)), rtol=0, atol=1e-5):
        worst = np.inf
    return np.sort(values)[::-1], worst


def compact(labels: Ints) -> Ints:
    """Numbers the communities from 0. A node labelled -1 is a community of its own."""
    alone = labels < 0
    labels = np.where(alone, labels.max() + np.cumsum(alone), labels)
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def count(labels: Ints) -> int:
    return np.count_nonzero(np.bincount(labels[labels >= 0]))


def modularity(matrix: sp.csr_matrix, labels: Ints) -> float:
    """Newman's modularity, without self-loops."""
    labels = compact(labels).astype(np.int32)
    loops = matrix.diagonal()
    degrees = matrix @ np.ones(len(labels)) - loops
    inside = matrix.data[np.repeat(labels, np.diff(matrix.indptr)) == labels[matrix.indices]].sum() - loops.sum()
    total = degrees.sum()
    return float(inside / total - np.sum((np.bincount(labels, degrees) / total) ** 2))


def ami(a: Ints, b: Ints) -> float:
    """scikit-learn's adjusted_mutual_info_score, which itself takes minutes for thousands of groups."""
    a, b, n = compact(a), compact(b), len(a)
    sizes_a, sizes_b = np.bincount(a), np.bincount(b)
    entropy = -sum(np.sum(sizes / n * np.log(sizes / n)) for sizes in (sizes_a, sizes_b)) / 2
    expected = sum(
        times_x * times_y * expected_term(int(x), int(y), n)
        for x, times_x in zip(*np.unique(sizes_a, return_counts=True))
        for y, times_y in zip(*np.unique(sizes_b, return_counts=True))
    )
    shared = contingency(a, b).tocoo()
    information = np.sum(shared.data / n * np.log(shared.data * n / sizes_a[shared.row] / sizes_b[shared.col]))
    return float((information - expected) / (entropy - expected)) if entropy else 1


def contingency(a: Ints, b: Ints) -> sp.csr_matrix:
    """Counts the nodes that each community of a shares with each of b."""
    return sp.csr_matrix((np.ones(len(a)), (a, b)))


def rightly_placed(labels: Ints, truth: Ints) -> npt.NDArray[np.bool_]:
    """Marks the nodes whose community is their group, under the one-to-one matching that marks most."""
    labels = compact(labels)
    communities, groups = linear_sum_assignment(contingency(labels, truth).toarray(), maximize=True)
    group_of = np.full(labels.max() + 1, -1)
    group_of[communities] = groups
    return group_of[labels] == truth


def frustration(matrix: sp.csr_matrix, labels: Ints) -> float:
    """The share of the weight on negative edges inside communities and positive ones between them."""
    entries = matrix.tocoo()
    weights = np.abs(entries.data) * (entries.row != entries.col)
    against = (labels[entries.row] == labels[entries.col]) != (entries.data > 0)
    return float(weights[against].sum() / weights.sum())


def expected_term(x: int, y: int, n: int) -> float:
    """The mean of (k/n) log(kn/xy) for the hypergeometric overlap k of two sets, without its far tails."""

    def log_choose(top: int, bottom: Ints | int) -> Floats:
        return gammaln(top + 1) - gammaln(bottom + 1) - gammaln(top - bottom + 1)

    mean = x * y / n
    reach = 30 + 10 * mean**0.5
    k = np.arange(max(1, x + y - n, int(mean - reach)), min(x, y, int(mean + reach)) + 1)
    chance = np.exp(log_choose(x, k) + log_choose(n - x, y - k) - log_choose(n, y))
    return float(np.sum(chance * k / n * np.log(k / mean)))
