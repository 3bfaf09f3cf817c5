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
from sections import eigs, mpi, paper, planted, quality, speed, system
from tables import Table, rewrite

SECTIONS: dict[str, Callable[[Bench], list[Table]]] = {
    "machine": system.machine,
    "eigs": eigs.twenty,
    "eigs-wide": eigs.wide,
    "run": speed.run,
    "scaling": speed.scaling,
    "threads": speed.threads,
    "loading": speed.loading,
    "quality": quality.modularity,
    "labelled": quality.labelled,
    "fine": planted.fine,
    "no-structure": planted.no_structure,
    "overlaps": quality.overlaps,
    "modes": planted.modes,
    "table1": paper.table1,
    "lfr": paper.ensembles,
    "kernels": system.kernels,
    "mpi": mpi.ranks,
}


def parse_arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__, epilog="sections: " + ", ".join(SECTIONS))
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="what to run (default: all)")
    parser.add_argument("--data", type=Path, default=os.environ.get("SSBIG_DATA") or None,
                        help="the folder whose graphs/ holds the public graphs (default: $SSBIG_DATA)")
    parser.add_argument("--work", type=Path, default=cache / "ssbig-bench",
                        help="where programs, graphs and raw results are kept (default: %(default)s)")
    parser.add_argument("--quick", action="store_true",
                        help="try the harness on small graphs, and write to a copy of BENCHMARKS.md in the work folder")
    parser.add_argument("--patience", type=float, default=1, metavar="X", help="multiply the peers' time limits by X")
    args = parser.parse_args()
    for name in args.sections:
        if name not in SECTIONS:
            parser.error(f"no section is named {name!r}; choose from {', '.join(SECTIONS)}")
    return args


def main() -> int:
    args = parse_arguments()
    work = (args.work / "quick" if args.quick else args.work).resolve()
    bench = Bench(work, args.data and args.data.resolve(), args.quick, args.patience)
    page = bench.pages / "BENCHMARKS.md"
    if args.quick and not page.exists():
        shutil.copy(ROOT / "BENCHMARKS.md", page)
    failed: list[str] = []
    missed = 0
    for name in args.sections or SECTIONS:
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
            missed += sum(table.misses() for table in tables)
        log(f"{name} took {seconds:.0f} s")
    log(f"tables are in {page}, raw results in {work / 'results'}; targets missed: {missed}")
    if failed:
        log("failed: " + ", ".join(failed))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
