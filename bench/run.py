#!/usr/bin/python3
"""Runs ssbig and its peers, checks their answers, and rewrites the tables of BENCHMARKS.md."""

import argparse
import json
import os
import shutil
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from harness import ROOT, Bench, Skipped, log
from sections import baseline, eigs, large, models, mpi, options, paper, planted, quality, speed, system
from tables import Table, rewrite

SECTIONS: dict[str, Callable[[Bench], list[Table]]] = {
    "machine": system.machine,
    "block-models": models.default,
    "run": speed.run,
    "quality": quality.modularity,
    "labelled": quality.labelled,
    "many-groups": planted.many_groups,
    "no-structure": planted.no_structure,
    "eigs": eigs.twenty,
    "eigs-wide": eigs.wide,
    "baseline": baseline.runs,
    "baseline-kinds": baseline.other_kinds,
    "baseline-eigs": baseline.eigenpairs,
    "memory": large.memory,
    "scaling": large.scaling,
    "billion-gen": large.billion_gen,
    "billion": large.billion,
    "threads": speed.threads,
    "loading": speed.loading,
    "signed": models.signed,
    "mixed": models.mixed,
    "confidence": options.confidence,
    "init": options.init,
    "min-size": options.min_size,
    "options-scaling": options.scaling,
    "overlaps": quality.overlaps,
    "modes": planted.modes,
    "table1": paper.table1,
    "lfr": paper.ensembles,
    "kernels": system.kernels,
    "mpi": mpi.ranks,
}
# These take most of a 24 GB machine, and run only when named.
ON_REQUEST = ("billion-gen", "billion")


def parse_arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__, epilog="sections: " + ", ".join(SECTIONS))
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="what to run (default: all but the billion edges)")
    parser.add_argument("--data", type=Path, default=os.environ.get("SSBIG_DATA") or None,
                        help="the folder whose graphs/ holds the public graphs (default: $SSBIG_DATA)")
    parser.add_argument("--work", type=Path, default=cache / "ssbig-bench",
                        help="where programs, graphs and raw results are kept (default: %(default)s)")
    parser.add_argument("--quick", action="store_true",
                        help="try the harness on small graphs, and write to a copy of BENCHMARKS.md in the work folder")
    parser.add_argument("--patience", type=float, default=1, metavar="X", help="multiply the peers' time limit by X")
    parser.add_argument("--skip-timed-peers", action="store_true",
                        help="take the peers' times from the last run that measured them, and mark them so")
    parser.add_argument("--baseline", metavar="REV", help="build this commit too, for the sections that compare with it")
    parser.add_argument("--dry-run", action="store_true", help="write to a copy of BENCHMARKS.md in the work folder")
    args = parser.parse_args()
    for name in args.sections:
        if name not in SECTIONS:
            parser.error(f"no section is named {name!r}; choose from {', '.join(SECTIONS)}")
    return args


def main() -> int:
    args = parse_arguments()
    work = (args.work / "quick" if args.quick else args.work).resolve()
    bench = Bench(work, args.data and args.data.resolve(), args.quick, args.patience,
                  time_peers=not args.skip_timed_peers, dry_run=args.dry_run, baseline_revision=args.baseline)
    page = bench.pages / "BENCHMARKS.md"
    if not page.exists():
        shutil.copy(ROOT / "BENCHMARKS.md", page)
    failed: list[str] = []
    for name in args.sections or [name for name in SECTIONS if name not in ON_REQUEST]:
        log(f"== {name}")
        start = time.perf_counter()
        bench.records = []
        tables: list[Table] = []
        try:
            tables = SECTIONS[name](bench)
        except Skipped as reason:
            log(f"skipped: {reason}")
            continue
        except Exception:  # one broken section must not cost the others their results
            traceback.print_exc()
        if not tables or any(table.failures for table in tables):
            failed.append(name)
        seconds = time.perf_counter() - start
        raw = {"seconds": seconds, "tables": [asdict(table) for table in tables], "runs": bench.records}
        (bench.folder("results") / f"{name}.json").write_text(json.dumps(raw, indent=1) + "\n")
        if tables:
            text = "\n\n".join(table.markdown() for table in tables)
            rewrite(page, name, text)
            print(text, end="\n\n", flush=True)
        log(f"{name} took {seconds:.0f} s")
    log(f"tables are in {page}, raw results in {work / 'results'}")
    if failed:
        log("failed: " + ", ".join(failed))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
