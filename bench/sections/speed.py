"""The time and memory of `ssbig run`, and of loading a graph."""

import json
from functools import partial
from pathlib import Path
from statistics import median

import checks
import graphs
from contest import communities, leiden, peer_process, python_peer
from graphs import Graph
from harness import Bench, Failed, Run, Skipped, cores, in_turn, median_run
from tables import Table, figure, megabytes, peer_seconds, speed_up

STAGES = ["load", "eigen", "threshold", "assign", "refine", "level"]
ESTIMATED_CORES = (16, 64)


def by_stage(run: Run) -> list[float]:
    """The seconds of each stage, of the rest of the process, and of all of it."""
    seconds = [run.stages.get(stage, 0) for stage in STAGES]
    return [*seconds, run.seconds - sum(seconds), run.seconds]


def run(bench: Bench) -> list[Table]:
    race = Table(["graph", "edges", "ssbig, s", "Leiden, s", "speed-up", "ssbig Q", "Leiden Q", "communities", "peak memory"])
    stages = Table(["graph", *STAGES, "other", "process"], "Seconds by stage:")
    for graph in (*graphs.large_public(bench), graphs.planted(bench)):
        with race.attempt(graph.name):
            answer, peer = communities(graph, timed=True), leiden(graph, timed=True)
            race.add(graph.name, f"{answer.run.number('edges'):,}", figure(answer.run.seconds), peer_seconds(peer.timing),
                     speed_up(answer.run.seconds, peer.timing), f"{answer.modularity(graph):.4f}",
                     f"{peer.modularity():.4f}", f"{checks.count(answer.labels):,}", megabytes(answer.run.peak))
            stages.add(graph.name, *map(figure, by_stage(answer.run)))
    return [race, stages]


def serial_share(one: float, two: float) -> float:
    """The share s that Amdahl's law, T(p) = T(1) (s + (1 − s) / p), takes to be serial, from T(1) and T(2)."""
    return min(max(2 * two / one - 1, 0), 1)


def threads(bench: Bench) -> list[Table]:
    if cores() < 2:
        raise Skipped("this needs two cores")
    table = Table(["command", "graph", "1 thread, s", "2 threads, s", "speed-up", "serial share",
                   *(f"estimate for {count} cores" for count in ESTIMATED_CORES)])
    serial = Table(["command", "graph", *STAGES, "other"], "The serial share of each stage's time on one thread:")
    paths, web, planted = [bench.scratch(f"output-{count}.tsv") for count in (1, 2)], graphs.web(bench), graphs.planted(bench)
    for command, graph in (("run", graphs.packed(bench, "com-dblp")), ("run", web), ("run", planted), ("eigs", web),
                           ("eigs", planted)):
        with table.attempt(command):
            rounds = in_turn(*(partial(bench.ssbig, command, graph.path, "--threads", count, "-o", path)
                               for count, path in enumerate(paths, 1)))
            if paths[0].read_bytes() != paths[1].read_bytes():
                raise Failed("the output depends on the threads")
            (*stages_one, one), (*stages_two, two) = ([median(stage) for stage in zip(*map(by_stage, runs))] for runs in rounds)
            share = serial_share(one, two)
            table.add(command, graph.name, figure(one), figure(two), f"{one / two:.2f}×",
                      f"{share:.0%}", *(f"{1 / (share + (1 - share) / count):.1f}×" for count in ESTIMATED_CORES))
            serial.add(command, graph.name, *(f"{serial_share(a, b):.0%} of {figure(a)} s" if a > 0.01 else ""
                                              for a, b in zip(stages_one, stages_two)))
    return [table, serial]


def bare_pairs(graph: Graph) -> Path:
    """An edge list of nothing but pairs of numbers, which is all that igraph reads."""
    path, draft = graph.kept(".pairs.edges"), graph.bench.scratch("pairs.edges")
    if not path.exists():
        with graph.converted(".edges").open() as lines, draft.open("w") as out:
            out.writelines(line for line in lines if line[0].isdigit() and len(line.split()) == 2)
        draft.replace(path)
    return path


def loading(bench: Bench) -> list[Table]:
    graph = graphs.planted(bench)
    edges, edge_list = graph.matrix.nnz // 2, bare_pairs(graph)
    csr_bytes = 8 * (graph.matrix.shape[0] + 1) + 4 * graph.matrix.nnz

    def by_igraph() -> dict[str, float]:
        done = peer_process(bench, *python_peer("read_edge_list", edge_list))
        seconds, read = json.loads(done.stdout)
        if read != edges:
            raise Failed(f"igraph read {read} of {edges} edges")
        return {"seconds": seconds, "peak": done.peak}

    peer = bench.peer_timing(graph.key + "-read", lambda: median_run(by_igraph, lambda figures: figures["seconds"]))
    table = Table(["reader", "seconds", "against igraph", "peak memory", "against the CSR"],
                  footer=f"The graph has {edges:,} edges, and its CSR takes {megabytes(csr_bytes)}.")
    table.add("igraph, edge list", peer_seconds(peer), "", megabytes(peer.figures["peak"]) if peer.figures else "", "")
    for name, path in (("edge list", edge_list), ("Matrix Market", graph.converted(".mtx")), (".csr.zst", graph.path)):
        with table.attempt(name):
            info = bench.timed("info", path)
            if info.number("edges") != edges:
                raise Failed(f"ssbig read {info.number('edges')} of {edges} edges")
            table.add(f"ssbig, {name}", figure(info.stages["load"]), speed_up(info.stages["load"], peer),
                      megabytes(info.peak), f"{info.peak / csr_bytes:.1f}×")
    return [table]
