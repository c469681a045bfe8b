"""The paper's experiment. Draws its figures, and prints its tables in Markdown."""

import os
from pathlib import Path

import click
import experiment_figures as figures
import numpy as np
from experiment_trials import MISSED_AT, Setup, run, spooky

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tools.output import whole_or_nothing
from glmb_ros.tools.plots import save_figure

FILTERS = {"δ-GLMB": Setup("paper"), "CPHD": Setup("paper_cphd")}
# The same model and estimator, with a budget for each group: it shows what truncating one table costs.
GROUPED = Setup("paper_fast", (("estimator", "map_cardinality"),))
FIGURES = {
    "OSPA (m)": lambda scores: scores.ospa.mean(),
    "localisation part (m)": lambda scores: scores.localisation.mean(),
    "cardinality part (m)": lambda scores: scores.cardinality.mean(),
    "variance of the estimated count": lambda scores: scores.count.var(0, ddof=1).mean(),
    "estimated less true count": lambda scores: scores.surplus.mean(),
    "undetected objects still reported": lambda scores: scores.bridged.sum() / scores.undetected.sum(),
    "objects lost a trial": lambda scores: scores.lost.mean(),
    "GOSPA (m)": lambda scores: scores.gospa.mean(),
    "OSPA(2) (m)": lambda scores: scores.ospa2.mean(),
    "id switches a trial": lambda scores: scores.switches.mean(),
    "CPU time a scan (ms)": lambda scores: 1e3 * scores.seconds.mean(),
}
LARGE, SMALL = 10_000, 300  # j_max
LOOK_AHEADS = {
    "none": ("none", False),
    **{f"`{name}`": (name, False) for name in ("phd_mass", "cphd_mass", "cardinality_error", "cphd_divergence")},
    "predicted mass": ("none", True),
}


def looking_ahead(name, j_max):
    update, prediction = LOOK_AHEADS[name]
    return Setup("paper", (("look_ahead.update", update), ("look_ahead.prediction", prediction), ("j_max", j_max)))


def difference(figure, first, second):
    """The figure of `first` less that of `second`, with a 95% interval from resampling the trials that they share."""
    count = len(first.seconds)
    draws = np.random.default_rng(0).integers(count, size=(1000, count))
    spread = np.std([figure(first.of(trials)) - figure(second.of(trials)) for trials in draws])
    return f"{figure(first) - figure(second):+.2f} ± {1.96 * spread:.2f}"


def filter_rows(filters, grouped):
    yield "Mean", *filters, "Difference", "δ-GLMB in groups"
    for title, figure in FIGURES.items():
        each = (f"{figure(scores):.2f}" for scores in filters.values())
        yield title, *each, difference(figure, *filters.values()), f"{figure(grouped):.2f}"


def look_ahead_rows(results):
    yield "`j_max`", "Trials", "Look-ahead", "OSPA (m)", "Against none", "CPU time a scan (ms)"
    distance = FIGURES["OSPA (m)"]
    for j_max in (LARGE, SMALL):
        without = results[looking_ahead("none", j_max)]
        for name in LOOK_AHEADS:
            scores = results[looking_ahead(name, j_max)]
            change = "" if scores is without else difference(distance, scores, without)
            cells = f"{distance(scores):.2f}", change, f"{1e3 * scores.seconds.mean():.1f}"
            yield f"{j_max:,}", str(len(scores.seconds)), name, *cells


def spooky_rows(masses):
    yield "Expected number of objects", "At the missed object", "At each other one"
    for name, mass in masses.items():
        yield name, f"{mass[MISSED_AT - 1, 0]:.2f}", f"{mass[MISSED_AT - 1, 1:].mean():.2f}"


def table(title, rows):
    header, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([f"{title}\n", header, "|---" * (header.count("|") - 1) + "|", *body, ""])


@click.command(help=__doc__)
@click.option("--trials", type=click.IntRange(2), default=100, show_default=True, help="Of each filter.")
@click.option("--look-ahead-trials", type=click.IntRange(2), help=f"At j_max {LARGE}.  [default: 30% of --trials]")
@click.option("--jobs", type=click.IntRange(1), default=os.cpu_count(), help="Processes.  [default: all cores]")
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), default="build/paper", show_default=True)
def main(trials, look_ahead_trials, jobs, output):
    masses = {name: spooky(setup.preset) for name, setup in FILTERS.items()}
    truth = scene("paper", 0).truth
    # These come first, so that a folder that cannot be written is known before the long wait.
    save_figure(figures.paths(truth), output / "paper_paths.png")
    save_figure(figures.spooky(masses), output / "paper_spooky.png")

    fewer = look_ahead_trials or max(2, 3 * trials // 10)
    counts = dict.fromkeys([*FILTERS.values(), GROUPED, *(looking_ahead(name, SMALL) for name in LOOK_AHEADS)], trials)
    results = run(counts | {looking_ahead(name, LARGE): fewer for name in LOOK_AHEADS}, jobs)
    filters = {name: results[setup] for name, setup in FILTERS.items()}
    tables = [
        table(f"The filters, seeds 0-{trials - 1}", filter_rows(filters, results[GROUPED])),
        table("The look-aheads", look_ahead_rows(results)),
        table("The spooky effect, at the scan of the miss", spooky_rows(masses)),
    ]
    click.echo("\n".join(tables))
    save_figure(figures.cardinality(truth, filters), output / "paper_cardinality.png")
    save_figure(figures.ospa(truth, filters), output / "paper_ospa.png")
    with whole_or_nothing(output / "paper_tables.md") as scratch:
        scratch.write_text("\n".join(tables), encoding="utf-8")
    click.echo(f"The figures and tables are in {output}")


if __name__ == "__main__":
    try:
        main()
    except FileError as error:
        raise SystemExit(f"Error: {error}") from None
