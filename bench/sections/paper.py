"""The paper's own experiments: its Table I and its LFR ensembles."""

import json
import random
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import igraph
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import graphs
from checks import Floats
from contest import communities
from harness import Bench, cores
from tables import Table

# Table I of B. Danila, Phys. Rev. E 93, 022301 (2016): ss(A), ss(M) and the best known modularity.
TABLE_I = {
    "karate": (0.4174, 0.4174, 0.4197),
    "dolphins": (0.5190, 0.5144, 0.5285),
    "lesmis": (0.5526, 0.5469, 0.5600),
    "football": (0.5889, 0.5817, 0.6046),
    "jazz": (0.4328, 0.4402, 0.4450),
    "celegans": (0.3394, 0.3394, 0.4520),
}

OURS = ["ss(A)", "ss(M)", "default", "fine"]
PEERS = ["leading eigenvector", "Leiden", "Infomap"]
METHODS = OURS + PEERS
MIXINGS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]


def table1(bench: Bench) -> list[Table]:
    table = Table(["graph", "ss(A): paper", "ours", "ss(M): paper", "ours", "best known", "default"])
    for name, (on_a, on_m, best) in TABLE_I.items():
        with table.attempt(name):
            graph = graphs.public(bench, name + ".edges")
            our_a, our_m = (communities(graph, "--method", "paper", "--rank", "best", "--matrix", matrix).modularity(graph)
                            for matrix in ("adjacency", "modularity"))
            default = communities(graph).modularity(graph)
            table.add(name, *(f"{q:.4f}" for q in (on_a, our_a, on_m, our_m, best, default)))
    return [table]


def peer_scores(line: str) -> list[float]:
    """Returns the NMI of each of PEERS on one graph from bench/ensembles, or NaN where igraph gives up."""
    sample = json.loads(line)
    truth = sample["truth"]
    graph = igraph.Graph(len(truth), sample["edges"])
    random.seed(sample["seed"])
    found = {"Leiden": graph.community_leiden("modularity"), "Infomap": graph.community_infomap()}
    with suppress(igraph.InternalError):
        found["leading eigenvector"] = graph.community_leading_eigenvector()
    return [igraph.compare_communities(truth, found[name], "nmi") if name in found else np.nan for name in PEERS]


def our_scores(line: str) -> list[float]:
    sample = json.loads(line)
    return [igraph.compare_communities(sample["truth"], sample["found"][name], "nmi") for name in OURS]


@dataclass
class Ensemble:
    nodes: int
    degree: int
    count: int

    @property
    def title(self) -> str:
        return f"N = {self.nodes}, mean degree {self.degree}, largest {2 * self.degree}"

    def samples(self, bench: Bench, mixing: float, solve: bool) -> list[str]:
        path = bench.scratch("ensemble.jsonl")
        bench.execute(bench.go_program("bench/ensembles"), "-nodes", self.nodes, "-degree", self.degree,
                      "-mixing", mixing, "-graphs", bench.size(self.count, 2), f"-solve={solve}", "-o", path)
        return path.read_text().splitlines()

    def by_peers(self, bench: Bench, mixing: float) -> list[list[float]]:
        lines = self.samples(bench, mixing, solve=False)

        def compute() -> list[list[float]]:
            with threadpool_limits(1), get_context("fork").Pool(cores()) as pool:
                return pool.map(peer_scores, lines, chunksize=4)

        return bench.remembered("lfr-" + graphs.digest("".join(lines).encode()), compute)

    def measure(self, bench: Bench) -> Floats:
        """Returns the NMI by mixing, graph and method."""
        ours = [list(map(our_scores, self.samples(bench, mixing, solve=True))) for mixing in MIXINGS]
        return np.concatenate([ours, [self.by_peers(bench, mixing) for mixing in MIXINGS]], axis=2)

    def plot(self, nmi: Floats, path: Path) -> None:
        figure = Figure(figsize=(6.4, 4), layout="constrained")
        axes = figure.subplots()
        errors = np.nanstd(nmi, axis=1, ddof=1) / np.sqrt(np.isfinite(nmi).sum(axis=1))
        for i, (name, marker) in enumerate(zip(METHODS, "osD^vx+")):
            axes.errorbar(MIXINGS, np.nanmean(nmi[:, :, i], axis=1), errors[:, i], label=name, marker=marker,
                          markersize=4, capsize=2, linestyle="-" if name in OURS else "--")
        axes.set(title=self.title, xlabel="mixing", ylabel="NMI", ylim=(0, 1.03))
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left")
        path.parent.mkdir(parents=True, exist_ok=True)
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lfr"}):
            figure.savefig(path, metadata={"Date": None, "Creator": None})


def ensembles(bench: Bench) -> list[Table]:
    tables = []
    for ensemble in (Ensemble(300, 8, 100), Ensemble(300, 20, 100), Ensemble(1000, 20, 10)):
        nmi = ensemble.measure(bench)
        image = f"docs/img/lfr-{ensemble.nodes}-{ensemble.degree}.svg"
        ensemble.plot(nmi, bench.pages / image)
        table = Table(["mixing", *METHODS], f"![NMI against mixing for {ensemble.title}]({image})")
        for mixing, means in zip(MIXINGS, np.nanmean(nmi, axis=1)):
            table.add(str(mixing), *(f"{value:.3f}" for value in means))
        if lost := int(np.isnan(nmi).sum()):
            table.footer = f"The leading eigenvector method did not converge on {lost} graphs, which its means leave out."
        tables.append(table)
    return tables
