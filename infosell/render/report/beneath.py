"""Two states: where the buyers' beliefs are, as stems, a histogram or a density."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from infosell.model.population import Population
from infosell.render.report import marks
from infosell.render.report.canvas import FAINT, GREY, INK, tint
from infosell.render.report.ranges import STEPS, choice_ranges
from infosell.render.report.scene import Scene

# More types than this are shown as a histogram.
MOST_STEMS, BINS = 40, 50
DENSITY_BINS = 400


def draw_weights(axes: Axes, scene: Scene) -> None:
    beliefs, weights, types = scene.priors[:, 0], scene.weights, np.arange(len(scene.weights))
    axes.set_ylabel("Weight")
    axes.spines["bottom"].set_zorder(9)  # above the white behind a label
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    if len(types) > MOST_STEMS:
        _draw_histogram(axes, scene)
        return
    axes.vlines(beliefs, 0, weights, color=GREY, lw=0.7)
    axes.set_ylim(0, 1.3 * weights.max())
    points = np.c_[beliefs, weights]
    marks.draw_types(axes, scene, types, points, sized=False)
    stems = [axes.transData.transform([(x, 0), (x, y)]) for x, y in points]
    marks.name_types(axes, scene, types, points, [Bbox(stem).padded(1.5) for stem in stems])


def _draw_histogram(axes: Axes, scene: Scene) -> None:
    edges, below = np.linspace(*axes.get_xlim(), BINS + 1), np.zeros(BINS)
    width = edges[1] - edges[0]
    for item in [*scene.order, -1]:
        weights = scene.weights * (scene.menu.choices == item)
        heights = np.histogram(scene.priors[:, 0], edges, weights=weights)[0]
        shown, colour = heights > 0, FAINT if item < 0 else scene.looks[item].colour
        axes.bar(
            edges[:-1][shown] + width / 2, heights[shown], 0.9 * width, below[shown], fc=colour
        )
        below += heights
    faulted = scene.priors[scene.faulted, 0]
    if len(faulted):
        (rings,) = axes.plot(faulted, 0 * faulted, ls="", clip_on=False, **marks.VIOLATION_RING)
        rings.set_markersize(6)


def draw_density(axes: Axes, scene: Scene, population: Population) -> None:
    from scipy.special import betainc

    # Differences of the distribution function stay finite where the density does not.
    edges = np.linspace(0, 1, DENSITY_BINS + 1)
    total = sum(part.weight for part in population.components)
    below = sum(
        float(part.weight / total) * betainc(*map(float, part.concentrations), edges)
        for part in population.components
    )
    fine = np.linspace(0, 1, STEPS + 1)
    density = np.interp(fine, (edges[1:] + edges[:-1]) / 2, np.diff(below) * DENSITY_BINS)
    axes.fill_between(fine[::5], density[::5], color=tint(FAINT, 0.5), lw=0)
    (panel,) = scene.panels
    for low, high, item in [] if panel.mixed else choice_ranges(scene, panel):
        if item < len(scene.order):
            within = np.r_[low, edges[(low < edges) & (edges < high)], high]
            colour = tint(scene.looks[item].colour, 0.45)
            axes.fill_between(within, np.interp(within, fine, density), color=colour, lw=0)
    axes.plot(fine, density, color=INK, lw=0.9)
    axes.set(ylabel="Density", ylim=(0, 1.15 * density.max()))
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
