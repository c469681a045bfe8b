"""Prints the benchmarks as a Markdown table: all of them, or those named as arguments."""

import sys

import command
import defaults
import live
import recovery
import scaling
import soak
import speed

BENCHMARKS = [defaults.defaults, live.live, speed.paper_fast, speed.paper, speed.threads, speed.assignments]
BENCHMARKS += [recovery.recovery, recovery.learning, scaling.pile, scaling.scaling, soak.soak, soak.soak_node]
BENCHMARKS += [speed.crowds, speed.one_group, speed.smoothing, speed.small_scenes, command.command]

if __name__ == "__main__":
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}; they are {', '.join(known)}")
    print("| Work | Figure | Measured | Goal |\n|---|---|---|---|")
    for name in sys.argv[1:] or known:
        for row in known[name]():
            print("|", " | ".join(row), "|", flush=True)
