"""Draws the pictures of docs/method.md from one simulated gene: `python docs/method/draw.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import daskglobal as dg

PATIENTS, PERMUTATIONS = 120, 10_000
OFFSETS_KB = np.arange(-1000, 1001, 100)
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#999999"


def simulate_gene(rng):
    """Expression by patient, and copy number by (patient, position), with one segment in each patient's window."""
    first, last = rng.uniform(-2000, 600, (PATIENTS, 1)), rng.uniform(-600, 2000, (PATIENTS, 1))
    segments = rng.normal(0, 0.45, (PATIENTS, 1)) * ((first < OFFSETS_KB) & (last > OFFSETS_KB))
    window = segments + rng.normal(0, 0.06, segments.shape)
    return 8 + segments[:, OFFSETS_KB == 0][:, 0] + rng.normal(0, 0.55, PATIENTS), window


def contributions(expression, window):
    """Each position's part of the statistic. `expression` may have a row for each permutation."""
    r, x = expression - expression.mean(-1, keepdims=True), window - window.mean(0)
    return 100 * (r @ x) ** 2 / (r**2).sum(-1, keepdims=True) / (x**2).sum()


def statistic(expression, window):
    return contributions(expression, window).sum(-1)


def shuffle(expression, count, rng):
    return rng.permuted(np.tile(expression, (count, 1)), axis=1)


def splitting_steps(expression, window, rng, size=400, swaps=120):
    """Multilevel splitting in its plainest form: the statistics of the population at each step."""
    population, rows, steps = shuffle(expression, size, rng), np.arange(size), []
    while True:
        steps.append(statistic(population, window))
        level = np.quantile(steps[-1], 0.75)
        if level >= statistic(expression, window):
            return steps
        population = population[np.resize(np.flatnonzero(steps[-1] >= level), size)]
        for one, other in rng.integers(PATIENTS, size=(swaps, 2, size)):
            swapped = population.copy()
            swapped[rows, one], swapped[rows, other] = population[rows, other], population[rows, one]
            population = np.where((statistic(swapped, window) >= level)[:, None], swapped, population)


def panels(*widths, **options):
    figure = Figure((7.5, 3), dpi=110, layout="constrained")
    axes = figure.subplots(1, len(widths), width_ratios=widths, **options)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def draw_window(expression, window):
    figure, (left, middle, right) = panels(1, 2.2, 2.2)
    order = np.argsort(expression)
    left.plot(expression[order], np.arange(PATIENTS), ".", color="black", markersize=3)
    left.set(title="Response", xlabel="log₂ expression", ylabel="patients, by expression", yticks=[])
    extent = (-1050, 1050, -0.5, PATIENTS - 0.5)
    image = middle.imshow(window[order], "RdBu_r", vmin=-1, vmax=1, origin="lower", aspect="auto", extent=extent)
    image.set_interpolation("nearest")
    middle.set(title="Copy number", xlabel="kb from the gene", yticks=[], xticks=[-1000, 0, 1000])
    left.set_ylim(extent[2:])
    figure.colorbar(image, ax=middle, label="log₂ ratio", ticks=[-1, 0, 1])
    right.bar(OFFSETS_KB, contributions(expression, window), 80, color=BLUE)
    right.set(title=f"Statistic: {statistic(expression, window):.1f} in all", xticks=[-1000, 0, 1000])
    right.set(xlabel="kb from the gene", ylabel="contribution")
    return figure


def draw_p_value(expression, window, steps, test, rng):
    figure, (left, right) = panels(1, 1, sharex=True)
    left.hist(statistic(shuffle(expression, PERMUTATIONS, rng), window), 40, color=GREY, log=True)
    left.set(title=f"Counting: p_perm = {test['p_perm']:.0e}", ylabel="permutations")
    for step, values in enumerate(steps):
        colours = np.where(values[:150] >= np.quantile(values, 0.75), BLUE, GREY)
        right.scatter(values[:150], step + rng.uniform(-0.25, 0.25, 150), s=3, c=colours, linewidths=0)
    right.set(title=f"Splitting: p_deep = {test['p_deep']:.0e}", ylabel="steps, each keeping a quarter")
    right.yaxis.get_major_locator().set_params(integer=True)
    for ax in (left, right):
        ax.axvline(test["statistic"], color=ORANGE)
        ax.text(test["statistic"], 0.05, "observed ", color=ORANGE, ha="right", transform=ax.get_xaxis_transform())
        ax.set_xlabel("statistic")
    return figure


def draw_effect(expression, window, test):
    figure, axes = panels(1, 1, sharey=True)
    # The same gene without its effect, and with one patient who is extreme in both.
    lone_expression, lone_window = np.roll(expression, 1), window.copy()
    lone_expression[0], lone_window[0] = 13, 3
    lone_test = dg.global_test(lone_expression, {"window": lone_window}).loc["window"]
    cases = ("Many patients", expression, window, test), ("One patient", lone_expression, lone_window, lone_test)
    for ax, (title, y, x, found) in zip(axes, cases, strict=True):
        mean = x.mean(1)
        ends = np.array([mean.min(), mean.max()])
        ax.plot(mean, y, ".", color=BLUE)
        ax.plot(ends, y.mean() + found["slope"] * (ends - mean.mean()), color=ORANGE)
        ax.set(title=title, xlabel="the window's mean log₂ ratio")
        numbers = f"explained {found['explained']:.2f}\nslope {found['slope']:.2f}\nn_support {found['n_support']:.0f}"
        ax.text(0.03, 0.97, numbers, va="top", transform=ax.transAxes)
    axes[0].set_ylabel("log₂ expression")
    return figure


def draw(folder):
    """Write the pictures. Returns the gene, its test, and the steps of splitting that were drawn."""
    rng = np.random.default_rng(1)
    expression, window = simulate_gene(rng)
    test = dg.global_test(expression, {"window": window}, permutations=PERMUTATIONS).loc["window"]
    steps = splitting_steps(expression, window, rng)
    figures = {
        "window.png": draw_window(expression, window),
        "p_value.png": draw_p_value(expression, window, steps, test, rng),
        "effect.png": draw_effect(expression, window, test),
    }
    for name, figure in figures.items():
        figure.savefig(folder / name)
        Image.open(folder / name).convert("RGB").quantize(128).save(folder / name, optimize=True)  # Fewer colours.
    return expression, window, test, steps


if __name__ == "__main__":
    draw(Path(__file__).parent)
