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
# The paper's one table, with converged association histories merged. Without merging, it is the control for the budget.
MERGED = Setup("paper", (("j_max", 1000), ("merge_distance", 2.5)))
ONE_TABLE = {
    "`paper`": FILTERS["δ-GLMB"],
    "`j_max` 1,000": Setup("paper", (("j_max", 1000),)),
    "`j_max` 1,000, merged": MERGED,
}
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
TABLE_SIZES = {
    "hypotheses": lambda scores: scores.hypotheses.mean(),
    "distinct label sets": lambda scores: scores.label_sets.mean(),
    "distinct label sets, median": lambda scores: np.median(scores.label_sets),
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


def margin(figure, *results):
    """Half the 95% interval of a figure of the results, from resampling the trials that they share."""
    count = len(results[0].seconds)
    draws = np.random.default_rng(0).integers(count, size=(1000, count))
    return 1.96 * np.std([figure(*(scores.of(trials) for scores in results)) for trials in draws])


def estimate(figure, scores, digits=2):
    return f"{figure(scores):,.{digits}f} ± {margin(figure, scores):,.{digits}f}"


def difference(figure, first, second):
    """The figure of `first` less that of `second`, with its 95% interval."""
    spread = margin(lambda one, other: figure(one) - figure(other), first, second)
    return f"{figure(first) - figure(second):+.2f} ± {spread:.2f}"


def filter_rows(filters, grouped):
    yield "Mean", *filters, "Difference", "δ-GLMB in groups"
    for title, figure in FIGURES.items():
        each = (f"{figure(scores):.2f}" for scores in filters.values())
        yield title, *each, difference(figure, *filters.values()), f"{figure(grouped):.2f}"


def one_table_rows(results):
    tables, cphd = [results[setup] for setup in ONE_TABLE.values()], results[FILTERS["CPHD"]]
    yield "One table", *ONE_TABLE
    for title in ("variance of the estimated count", "OSPA (m)", "objects lost a trial"):
        yield title, *(estimate(FIGURES[title], scores) for scores in tables)
        yield "less the CPHD's", *(difference(FIGURES[title], scores, cphd) for scores in tables)
    yield "variance in the trials that lose no object", *map(variance_without_losses, tables)
    for title, figure in TABLE_SIZES.items():
        yield title, *(estimate(figure, scores, 0) for scores in tables)
    yield "distinct label sets, most in any scan", *(f"{scores.label_sets.max():,.0f}" for scores in tables)
    yield "CPU time over that of `paper`", *(f"{s.seconds.mean() / tables[0].seconds.mean():.2f}" for s in tables)


def variance_without_losses(scores):
    kept = scores.of(scores.lost == 0)
    if len(kept.lost) < 2:
        return "too few trials"
    return f"{estimate(FIGURES['variance of the estimated count'], kept)} ({len(kept.lost)} trials)"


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
    setups = [*FILTERS.values(), GROUPED, *ONE_TABLE.values(), *(looking_ahead(name, SMALL) for name in LOOK_AHEADS)]
    counts = dict.fromkeys(setups, trials)
    results = run(counts | {looking_ahead(name, LARGE): fewer for name in LOOK_AHEADS}, jobs)
    filters = {name: results[setup] for name, setup in FILTERS.items()}
    tables = [
        table(f"The filters, seeds 0-{trials - 1}", filter_rows(filters, results[GROUPED])),
        table("One table, with and without merging", one_table_rows(results)),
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
