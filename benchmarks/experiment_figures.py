"""The paper's figures. `filters` maps a filter's name to its results."""

import numpy as np
from experiment_trials import MISSED_AT
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

COLOURS = ("#1f6fd0", "#d9541e")
TRUTH = "#20242a"


def paths(truth):
    figure = _figure(5.2, 5.2)
    axes = figure.subplots()
    for number in np.unique(truth[:, 1]):
        path = truth[truth[:, 1] == number, 2:]
        axes.plot(*path.T, color=TRUTH, linewidth=1)
        (start,) = axes.plot(*path[0], "o", color=COLOURS[0], markerfacecolor="white", zorder=3)
        (stop,) = axes.plot(*path[-1], "^", color=COLOURS[1], markerfacecolor="white", zorder=3)
    reach = max(1000, 1.05 * np.abs(truth[:, 2:]).max())
    axes.set(xlabel="x (m)", ylabel="y (m)", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.legend([start, stop], ["start", "stop"], frameon=False)
    return figure


def cardinality(truth, filters):
    figure = _figure(10, 3.6)
    times, counts = np.unique(truth[:, 0], return_counts=True)
    for axes, (name, scores), colour in zip(figure.subplots(1, 2, sharey=True), filters.items(), COLOURS, strict=True):
        mean, spread = scores.count.mean(0), scores.count.std(0, ddof=1)
        axes.step(times, counts, where="mid", color=TRUTH, linewidth=1, label="truth")
        axes.plot(times, mean, color=colour, label="mean")
        axes.fill_between(times, mean - spread, mean + spread, color=colour, alpha=0.25, lw=0, label="± 1 σ")
        axes.set(title=f"{name}, {len(scores.count)} trials", xlabel="time (s)", xlim=(0, times[-1]))
        axes.legend(loc="lower right", frameon=False)
    figure.axes[0].set(ylabel="objects", ylim=(0, None))
    return figure


def ospa(truth, filters):
    figure = _figure(10, 6.4)
    times, panels = np.unique(truth[:, 0]), figure.subplots(3, sharex=True)
    parts = {"ospa": "OSPA", "localisation": "localisation part", "cardinality": "cardinality part"}
    for axes, (part, title) in zip(panels, parts.items(), strict=True):
        for (name, scores), colour in zip(filters.items(), COLOURS, strict=True):
            axes.plot(times, getattr(scores, part).mean(0), color=colour, label=name)
        axes.set(ylabel=f"{title} (m)", xlim=(0, times[-1]), ylim=(0, None))
        axes.grid(alpha=0.3)
    panels[0].set_title(f"c = 100 m, p = 1, mean of {len(scores.count)} trials")
    panels[0].legend(ncol=2, frameon=False)
    panels[-1].set_xlabel("time (s)")
    return figure


def spooky(filters):
    figure = _figure(10, 3.2)
    for axes, (name, mass), colour in zip(figure.subplots(1, 2, sharey=True), filters.items(), COLOURS, strict=True):
        times = np.arange(1, len(mass) + 1)
        axes.plot(times, mass[:, 0], "o-", color=colour, label=f"the object missed at {MISSED_AT} s")
        axes.plot(times, mass[:, 1:].mean(1), "--", color=TRUTH, label="each of the other three")
        axes.set(title=name, xlabel="time (s)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(loc="lower left", frameon=False)
    figure.axes[0].set(ylabel="expected number of objects", ylim=(0, None))
    return figure


def _figure(width, height):
    return Figure(figsize=(width, height), dpi=80, constrained_layout=True)
