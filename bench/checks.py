"""Judges answers with NumPy and SciPy alone, whoever gave them."""

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp
from scipy.special import gammaln
from sklearn.metrics import mutual_info_score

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
    alone = -1 - np.arange(len(labels))
    return np.unique(np.where(labels < 0, alone, labels), return_inverse=True)[1]


def count(labels: Ints) -> int:
    return len(np.unique(labels[labels >= 0]))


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
    return float((mutual_info_score(a, b) - expected) / (entropy - expected))


def expected_term(x: int, y: int, n: int) -> float:
    """The mean of (k/n) log(kn/xy) for the hypergeometric overlap k of two sets, without its far tails."""

    def log_choose(top: int, bottom: Ints | int) -> Floats:
        return gammaln(top + 1) - gammaln(bottom + 1) - gammaln(top - bottom + 1)

    mean = x * y / n
    reach = 30 + 10 * mean**0.5
    k = np.arange(max(1, x + y - n, int(mean - reach)), min(x, y, int(mean + reach)) + 1)
    chance = np.exp(log_choose(x, k) + log_choose(n - x, y - k) - log_choose(n, y))
    return float(np.sum(chance * k / n * np.log(k / mean)))
