"""The time and memory of `ssbig run`, and of loading a graph."""

import hashlib
import json

import checks
import graphs
from contest import communities, leiden, peer_process, python_peer
from harness import Bench, Failed, Process, Run, Skipped, cores, median_run
from tables import Table, at_least, at_most, figure, megabytes, verdict

STAGES = ["load", "eigen", "threshold", "assign", "refine"]


def by_stage(run: Run) -> list[float]:
    """The seconds of each stage, of the rest of the process, and of all of it."""
    seconds = [run.stages.get(stage, 0) for stage in STAGES]
    return [*seconds, run.seconds - sum(seconds), run.seconds]


def run(bench: Bench) -> list[Table]:
    race = Table(["graph", "ssbig, s", "Leiden, s", "speed-up", "target", "ssbig Q", "Leiden Q", "target"])
    answers = Table(["graph", "`--refine`", "communities", "Q", "AMI", "target", "peak memory", "target"],
                    "With and without refinement:")
    stages = Table(["graph", "`--refine`", *STAGES, "other", "process"], "Seconds by stage:")
    for graph, target in ((graphs.web(bench), 1), (graphs.planted(bench), 8)):
        is_planted = graph.truth_path is not None
        for refine in ("none", "full"):
            with answers.attempt(graph.name):
                answer = communities(graph, "--extremal", 20, "--refine", refine, timed=True)
                q, peak = answer.modularity(graph), answer.run.peak
                ami = checks.ami(answer.labels, graph.truth) if is_planted else 0
                quality = "AMI " + at_least(ami, 0.96) if is_planted else "Q " + at_least(q, 0.8)
                answers.add(graph.name, refine, f"{checks.count(answer.labels):,}", f"{q:.4f}",
                            f"{ami:.4f}" if is_planted else "", quality if refine == "none" else "", megabytes(peak),
                            at_most(peak / 1e6, 1500 if refine == "none" else 700, " MB") if is_planted else "")
                stages.add(graph.name, refine, *map(figure, by_stage(answer.run)))
                if refine == "full":
                    peer = leiden(graph)
                    ratio, peer_q = peer.seconds / answer.run.seconds, peer.modularity(graph)
                    race.add(graph.name, figure(answer.run.seconds), figure(peer.seconds), f"{ratio:.1f}×",
                             at_least(ratio, target, "×"), f"{q:.4f}", f"{peer_q:.4f}",
                             verdict("≥ Leiden − 0.001", q >= peer_q - 0.001))
    return [race, answers, stages]


def scaling(bench: Bench) -> list[Table]:
    sizes = Table(["graph", "nodes", "edges", "AMI", *STAGES, "other", "process, s", "peak memory"])
    runs = []
    for graph in (graphs.planted(bench), graphs.planted(bench, 10)):
        answer = communities(graph, timed=True)
        runs.append(answer.run)
        sizes.add(graph.name, f"{answer.run.number('nodes'):,}", f"{answer.run.number('edges'):,}",
                  f"{checks.ami(answer.labels, graph.truth):.4f}", *map(figure, by_stage(answer.run)),
                  megabytes(answer.run.peak))
    small, large = runs
    growth = Table(["ten times the graph", "measured", "target"])
    for what, ratio, bound in (("time", large.seconds / small.seconds, 15), ("memory", large.peak / small.peak, 11)):
        growth.add(what, f"{ratio:.1f}×", at_most(ratio, bound, "×"))
    growth.add("peak memory", f"{large.peak / 1e9:.2f} GB", at_most(large.peak / 1e9, 7, " GB"))
    return [sizes, growth]


def serial_share(one: float, two: float) -> str:
    """The share of a stage that Amdahl's law takes to be serial, from its times on one thread and on two."""
    return f"{min(max(2 * two / one - 1, 0), 1):.0%} of {figure(one)} s" if one > 0.01 else ""


def threads(bench: Bench) -> list[Table]:
    if cores() < 2:
        raise Skipped("this needs two cores")
    table = Table(["command", "graph", "1 thread, s", "2 threads, s", "speed-up", "target", "output"])
    serial = Table(["command", "graph", *STAGES, "other", "process"],
                   "The share of each stage's time on one thread that acts as serial, by Amdahl's law:")
    path = bench.scratch("output.tsv")
    for command in ("run", "eigs"):
        for graph in (graphs.planted(bench), graphs.web(bench)):
            with table.attempt(command):
                runs, digests = [], set()
                for count in (1, 2):
                    runs.append(bench.timed(command, graph.path, "--threads", count, "-o", path))
                    digests.add(hashlib.sha256(path.read_bytes()).digest())
                one, two = runs
                ratio = one.seconds / two.seconds
                table.add(command, graph.name, figure(one.seconds), figure(two.seconds), f"{ratio:.2f}×",
                          at_least(ratio, 1.7, "×"), verdict("same bytes", len(digests) == 1))
                serial.add(command, graph.name, *map(serial_share, by_stage(one), by_stage(two)))
    return [table, serial]


def loading(bench: Bench) -> list[Table]:
    graph = graphs.planted(bench)
    csr_bytes = 8 * (graph.matrix.shape[0] + 1) + 4 * graph.matrix.nnz
    # igraph reads nothing but pairs of numbers.
    edge_list = bench.scratch("pairs.edges")
    with graph.converted(".edges").open() as lines, edge_list.open("w") as out:
        out.writelines(line for line in lines if line[0].isdigit() and len(line.split()) == 2)

    def reading_time(process: Process) -> float:
        return json.loads(process.stdout)[0]

    peer = median_run(lambda: peer_process(bench, *python_peer("read_edge_list", edge_list)), reading_time)
    peer_seconds, edges = json.loads(peer.stdout)

    table = Table(["reader", "seconds", "against igraph", "target", "peak memory", "against the CSR", "target"],
                  footer=f"The graph has {edges:,} edges, and its CSR takes {megabytes(csr_bytes)}.")
    table.add("igraph, edge list", figure(peer_seconds), "", "", megabytes(peer.peak), "", "")
    for name, path in (("edge list", edge_list), ("Matrix Market", graph.converted(".mtx")), (".csr.zst", graph.path)):
        with table.attempt(name):
            info = bench.timed("info", path)
            if info.number("edges") != edges:
                raise Failed(f"ssbig read {info.number('edges')} edges and igraph {edges}")
            ratio, memory, is_text = peer_seconds / info.stages["load"], info.peak / csr_bytes, path != graph.path
            table.add(f"ssbig, {name}", figure(info.stages["load"]), f"{ratio:.1f}×",
                      at_least(ratio, 3, "×") if is_text else "", megabytes(info.peak), f"{memory:.1f}×",
                      verdict("< 3×", memory < 3) if is_text else "")
    return [table]
