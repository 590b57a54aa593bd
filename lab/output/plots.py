"""Figures. Each function returns a matplotlib figure, whose `savefig` writes PNG, SVG or PDF."""

import io
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine import Array, InputError, require_choice, require_integer
from ...modelling.methods import MethodLike, methods_named
from ...problems import Problem
from ...problems.published import COLUMNS
from ...symmetry.methods import Method
from ..demos.propagation import WEAKEST_FIRST
from ..display import bracketed, counted, whole
from ..doublelex.explaining import Step, Unsupported, slashed
from ..doublelex.redundancy import redundancy
from ..measuring.results import MEASURES, Experiment, runs_by
from ..measuring.strength import compare
from ..measuring.tables import HEADINGS, Tables, grouped
from ..patterns import fixpoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _FAINT, _GRID, _MISSED = "#1f2933", "#9aa5b1", "#e4e7eb", "#c8352b"
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#1f2933")
_MARKERS, _DASHES = "os^DvPX", ("-", "--", "-.", ":")
_SERIES = dict(zip(COLUMNS[2:], HEADINGS[2:]))
_EXHAUSTIVE = 3**12  # the most patterns that a census tries one by one
_FILLS = {"assume": "#f6c9c4", "force": "#fdf0d2"}
_MOST_CASES, _MOST_EXPLAINED = 4, 14  # cases and lines of an explanation
_MOST_LINES, _MOST_VALUES = 12, 9  # that a picture has room for


def new_figure(width: float, height: float) -> "Figure":
    """It needs no pyplot, and so no display. Jupyter shows it as it is."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise InputError(
            f"figures need matplotlib ({error}); in the clone, run: pip install '.[plot]'"
        ) from None
    figure = Figure(figsize=(width, height), layout="constrained")
    vars(figure)["_repr_svg_"] = partial(_svg, figure)
    return figure


def to_bytes(figure: "Figure", kind: str = "svg") -> bytes:
    """The same figure gives the same file: no date, and no random names."""
    from matplotlib import rc_context

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with rc_context({"svg.hashsalt": "lexleader"}):
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150, metadata=undated)
    return buffer.getvalue()


def _svg(figure: "Figure") -> str:
    return to_bytes(figure).decode()


def finished_rows(tables: Tables) -> dict[Problem, list[tuple[tuple[int, ...], dict[str, int]]]]:
    """The parameters and finished counts of the rows that give a ratio, smallest matrix first."""
    found = {}
    for problem, rows in grouped(tables):
        counts = [(p, {c.column: c.count for c in row if c and c.complete}) for p, row in rows]
        known = [(p, row) for p, row in counts if row.get("classes") and row.keys() & _SERIES]
        if known:
            found[problem] = sorted(
                known, key=lambda row: (problem.build(row[0])[1].size, row[1]["classes"])
            )
    return found


def plot_growth(tables: Tables) -> "Figure":
    """Solutions per class under each method, one panel a problem. Unfinished cells are left out."""
    if not isinstance(tables, Tables):
        raise InputError(f"plot_growth: expected the result of tables(), not {tables!r}")
    panels = finished_rows(tables)
    if not panels:
        raise InputError("plot_growth: no row has a finished count of both classes and solutions")
    across = min(2, len(panels))
    down = -(-len(panels) // across)
    figure = new_figure(1 + 4.5 * across, 0.4 + 3.3 * down)
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.1)
    for place, (problem, known) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(down, across, place)
        for n, column in enumerate(_SERIES):
            ratios = [row.get(column, np.nan) / row["classes"] for _, row in known]
            axes.plot(ratios, ms=5.5, **_style(n, ls=""))
        labels = [bracketed(params) for params, _ in known]
        axes.set_xticks(range(len(known)), labels, rotation=45, ha="right", rotation_mode="anchor")
        axes.set_yscale("log")
        axes.set_ylim(0.85, max(10, axes.get_ylim()[1]))
        _number_ticks(axes.yaxis)
        axes.grid(axis="y", color=_GRID)
        axes.spines[["top", "right"]].set_visible(False)
        axis = f"{bracketed(problem.parameters)}, by size of matrix"
        _label(axes, problem.title, axis, "solutions per class")
    _legend(axes, list(axes.lines), list(_SERIES.values()), loc="outside upper center", ncols=3)
    return figure


def plot_census(
    methods: Sequence[MethodLike] = WEAKEST_FIRST,
    *,
    domain: int = 2,
    largest: int = 5,
    samples: int = 20_000,
) -> "Figure":
    """Heat maps of how often each method prunes less than the next, at shapes up to `largest`.

    A shape with more than 3^12 patterns of domains gets a seeded sample, marked ≈.
    """
    pairs = list(pairwise(_known(methods)))
    sides = range(2, require_integer("largest", largest, 2) + 1)
    if largest > _MOST_LINES or require_integer("domain", domain, 1) > _MOST_VALUES:
        raise InputError(f"plot_census: the limits are {_MOST_LINES} lines, {_MOST_VALUES} values")
    side = max(3.4, 0.7 * len(sides))
    figure = new_figure(1.4 + (side + 0.6) * len(pairs), side + 0.5)
    shares = np.zeros((len(pairs), len(sides), len(sides)))
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    sampled = np.array([[(2**domain - 1) ** (r * c) > _EXHAUSTIVE for c in sides] for r in sides])
    for k, i, j in np.ndindex(shares.shape):
        limit = samples if sampled[i, j] else None
        result = whole(compare(*pairs[k], shape=(sides[i], sides[j]), domain=domain, samples=limit))
        shares[k, i, j] = 100 * result.first_weaker / result.patterns
    top = shares.max() or 1.0
    for axes, (first, second), share in zip(panels, pairs, shares):
        mesh = axes.pcolormesh(sides, sides, share, cmap="Blues", vmin=0, vmax=top, ec="w", lw=2)
        for (i, j), percent in np.ndenumerate(share):
            text = f"{'≈' * int(sampled[i, j])}{percent:.2f}%"
            colour = "white" if percent > 0.6 * top else _INK
            axes.text(sides[j], sides[i], text, ha="center", va="center", color=colour, size=9)
        axes.set(xticks=sides, yticks=sides)
        axes.invert_yaxis()
        axes.spines[:].set_visible(False)
        _label(axes, f"{first.name} prunes less than {second.name}", "columns", "rows")
    bar = figure.colorbar(mesh, ax=panels, shrink=0.8, label=f"% of patterns on {domain} values")
    bar.ax.tick_params(labelsize=8.5, color=_FAINT, labelcolor=_INK)
    bar.ax.spines[:].set_visible(False)
    return figure


def plot_domains(
    domains: Iterable[Iterable[Any]], methods: Sequence[MethodLike] = WEAKEST_FIRST
) -> "Figure":
    """What each method leaves of a matrix of domains, each an integer or a collection of them.

    A value that the method removes is struck out. One that only another removes is marked missed.
    """
    chosen = _known(methods)
    given = fixpoint(domains)
    most = max(map(len, given.flat))
    if max(given.shape) > _MOST_LINES or most > _MOST_VALUES:
        raise InputError(
            f"plot_domains: the limits are {_MOST_LINES} lines, and {_MOST_VALUES} values a cell"
        )
    height, width = given.shape
    digits = max(len(str(value)) for cell in given.flat for value in cell)
    cell_width = max(0.72, most * (0.2 + 0.1 * digits) + 0.1)
    figure = new_figure(len(methods) * (max(2.0, width * cell_width) + 0.3), 0.55 * height + 0.7)
    results = [fixpoint(given, method) for method in chosen]
    for axes, method, left in zip(figure.subplots(1, len(methods)), chosen, results):
        missed = _draw_domains(axes, given, left, results)
        failed = [not len(result[0, 0]) for result in (left, *results)]
        outcome = f"misses {counted(missed, 'value')}" if missed else "misses nothing"
        if any(failed):
            outcome = "fails" if failed[0] else "misses the failure"
        _label(axes, method.name, outcome, "")
    return figure


def _draw_domains(axes: "Axes", given: Array, left: Array, results: list[Array]) -> int:
    """Returns the number of missed values."""
    height, width = given.shape
    is_open = [[len(cell) > 1 for cell in row] for row in given]
    axes.pcolormesh(is_open, cmap="Blues", vmin=0, vmax=8, ec=_FAINT, lw=0.5)
    axes.set(xticks=[], yticks=[], xlim=(-0.02, width + 0.02), ylim=(height + 0.02, -0.02))
    axes.spines[:].set_visible(False)
    missed = 0
    for i, j in product(range(height), range(width)):
        for k, value in enumerate(given[i, j]):
            x, y = j + 0.1 + 0.8 * (k + 0.5) / len(given[i, j]), i + 0.5
            style: dict[str, Any] = {"color": _INK}
            if value not in left[i, j]:
                style["color"] = "#616e7c"
                axes.plot(x, y, marker=(2, 0, -50), ms=17, mew=1, color=_MISSED)
            elif all(len(result[i, j]) for result in results) and any(
                value not in result[i, j] for result in results
            ):
                missed += 1
                style = {"color": "white", "weight": "bold"}
                style["bbox"] = {"boxstyle": "round,pad=0.3", "fc": _MISSED, "ec": "none"}
            axes.text(x, y, str(value), ha="center", va="center_baseline", size=12, **style)
    return missed


def _known(methods: Sequence[MethodLike]) -> list[Method]:
    if isinstance(methods, str) or not isinstance(methods, Sequence) or len(methods) < 2:
        raise InputError(f"expected a list of two or more methods to compare, not {methods!r}")
    return methods_named(methods)


def _label(axes: "Axes", title: str, across: str, down: str) -> None:
    axes.set_title(title, loc="left", size=10.5, weight="bold", color=_INK, parse_math=False)
    axes.set_xlabel(across, size=9.5, color=_INK, parse_math=False)
    axes.set_ylabel(down, size=9.5, color=_INK, parse_math=False)
    axes.tick_params(labelsize=8.5, color=_FAINT, labelcolor=_INK)
    axes.spines[:].set_color(_FAINT)


def plot_explanation(unsupported: Unsupported) -> "Figure":
    """One of the results of `explain`: a grid for each of its first four cases, with the steps."""
    if not isinstance(unsupported, Unsupported):
        raise InputError(f"expected one of the results of explain(), not {unsupported!r}")
    cases, shape = unsupported.cases()[:_MOST_CASES], np.add(max(unsupported.domains), 1)
    if max(shape) > _MOST_EXPLAINED:
        raise InputError(f"plot_explanation: the limit is {_MOST_EXPLAINED} lines")
    height = max(0.62 * shape[0], 0.3 * max(map(len, cases))) + 0.6
    figure = new_figure(0.75 * shape[1] + 4.6, height * len(cases))
    ratios = [0.75 * shape[1], 4.2]
    panels = figure.subplots(len(cases), 2, squeeze=False, width_ratios=ratios)
    for (grid, words), path in zip(panels, cases):
        _draw_case(grid, unsupported, path)
        words.axis("off")
        text = "\n".join(f"{number}.  {step.text}" for number, step in path)
        words.text(0.04, 0.5, text, va="center", size=11, linespacing=1.8)
    title = f"Why {unsupported.claim}"
    if len(unsupported.cases()) > len(cases):
        title += f" ({len(cases)} of {len(unsupported.cases())} cases)"
    figure.suptitle(title, x=0.01, ha="left", size=10.5, weight="bold")
    return figure


def _draw_case(axes: "Axes", unsupported: Unsupported, path: list[tuple[int, Step]]) -> None:
    from matplotlib.patches import Rectangle

    steps = {step.cell: (number, step) for number, step in path if step.cell}
    for (i, j), values in unsupported.domains.items():
        number, step = steps.get((i, j), (0, Step("given", values=values)))
        axes.add_patch(Rectangle((j, i), 1, 1, fc=_FILLS.get(step.kind, "white"), ec="#9aa5b1"))
        text = slashed(step.values)
        axes.text(j + 0.5, i + 0.54, text, ha="center", va="center", size=13)
        axes.text(j + 0.07, i + 0.07, str(number or ""), va="top", size=8, color="#52606d")
    broken = path[-1][1].lex
    assert broken is not None
    corners = np.reshape(broken.pairs, (-1, 2))[:, ::-1]
    size = np.ptp(corners, axis=0) + 1
    axes.add_patch(Rectangle(corners.min(axis=0), *size, fill=False, ec="#c8352b", lw=2.5))
    height, width = np.add(max(unsupported.domains), 1)
    axes.set(xlim=(-0.05, width + 0.05), ylim=(height + 0.05, -0.05))
    axes.axis("off")


def plot_redundancy(largest: Mapping[int, int] | None = None) -> "Figure":
    """The copies of a class against n, for n x n matrices. `largest` maps values to the last n."""
    figure = new_figure(7, 3.8)
    axes = figure.subplots()
    for number, (values, last) in enumerate((largest or {2: 12, 3: 8, 4: 6}).items()):
        sides = range(1, last + 1)
        copies = [redundancy(n, n, values).copies for n in sides]
        axes.plot(sides, copies, ms=4.5, label=f"{values} values", **_style(number, ls="-"))
    axes.set_yscale("log")
    axes.locator_params("x", integer=True)
    axes.grid(color=_GRID)
    axes.legend(frameon=False)
    _label(axes, "The symmetry that DoubleLex leaves", "n, for n x n matrices", "copies of a class")
    return figure


class _Costs:
    """Arrays with a row for each method, and a column for each problem and order.

    A run that did not end is marked in the figures, and never left out.
    """

    def __init__(self, experiment: Experiment, measure: str) -> None:
        if not isinstance(experiment, Experiment) or not experiment.runs:
            raise InputError(f"expected the result of experiment(), not {experiment!r}")
        require_choice("measure", measure, MEASURES)
        rows = runs_by([run for run in experiment.runs if not run.solver], lambda run: run.method)
        self.methods = [row[0].method for row in rows]
        self.cases = [(run.instance, run.search) for run in rows[0]]
        cells = [[{(r.instance, r.search): r for r in row}[c] for c in self.cases] for row in rows]
        self.runs, self.ended = cells, np.array([[r.is_finished for r in row] for row in cells])
        found = [[getattr(run.result, measure) for run in row] for row in cells]
        self.values = np.maximum(found, 1e-5 if measure == "seconds" else 1.0)  # for a log axis
        self.label = measure + " (0 is drawn at 1)" * (measure != "seconds")

    def finish(self, axes: "Axes", lines: list[Any], *texts: str) -> None:
        counts = np.count_nonzero(~self.ended, axis=1)
        labels = [name + f" ({n} unfinished)" * bool(n) for name, n in zip(self.methods, counts)]
        _legend(axes, lines, labels, loc="outside right upper")
        axes.grid(color=_GRID, axis="both" if texts[2] else "x")
        _label(axes, *texts)


def plot_cactus(experiment: Experiment, measure: str = "seconds") -> "Figure":
    """For each method, its finished runs in order of their cost."""
    costs, figure = _Costs(experiment, measure), new_figure(7, 4.2)
    axes, lines = figure.subplots(), []
    for n, (row, ended) in enumerate(zip(costs.values, costs.ended)):
        lines += axes.plot(range(1, ended.sum() + 1), np.sort(row[ended]), ms=4, **_style(n))
    axes.set(yscale="log", xlim=(0.5, len(costs.cases) + 0.5))
    axes.locator_params("x", integer=True)
    costs.finish(axes, lines, f"Runs by {measure}", "runs finished", measure)
    return figure


def plot_profile(experiment: Experiment, measure: str = "seconds") -> "Figure":
    """Dolan and Moré's performance profile: the share of cases within a factor of the best."""
    costs, figure = _Costs(experiment, measure), new_figure(7, 4.2)
    ratios = costs.values / costs.values.min(axis=0, where=costs.ended, initial=np.inf)
    axes, lines, widest = figure.subplots(), [], 1.5 * ratios[costs.ended].max(initial=1.5)
    for n, (row, ended) in enumerate(zip(ratios, costs.ended)):
        steps = [1, *np.sort(row[ended]), widest]
        shares = [100 * np.mean(ended & (row <= step)) for step in steps]
        lines += axes.step(steps, shares, where="post", **_style(n, marker=""))
    axes.set(xscale="log", xlim=(0.97, widest), ylim=(0, 103))
    across = f"{measure}, as a multiple of the best method's"
    costs.finish(axes, lines, "Performance profile", across, "% of cases")
    return figure


def plot_scatter(
    experiment: Experiment,
    first: str | None = None,
    second: str | None = None,
    measure: str = "seconds",
) -> "Figure":
    """One point for each problem and order; by default, the first two methods."""
    costs, figure = _Costs(experiment, measure), new_figure(7, 4.2)
    known, axes = costs.methods, figure.subplots()
    names = [require_choice("method", m or d, known) for m, d in zip((first, second), known * 2)]
    rows = list(map(known.index, names))
    points, ended = costs.values[rows], costs.ended[rows].all(axis=0)
    ends = points.min() / 2, points.max() * 2
    axes.plot(ends, ends, color=_GRID, zorder=0)
    axes.scatter(*points[:, ended], color=_COLOURS[0], label="both ended")
    axes.scatter(
        *points[:, ~ended], color=_COLOURS[4], marker="x", label="unfinished: a lower bound"
    )
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    axes.legend(frameon=False, fontsize=9)
    _label(axes, f"{measure.capitalize()}, case by case", *names)
    return figure


def plot_orders(experiment: Experiment, measure: str = "failures") -> "Figure":
    """A row for each problem and order, with a mark for each method; hollow if it did not end."""
    costs = _Costs(experiment, measure)
    figure = new_figure(8.5, 1.5 + 0.36 * len(costs.cases))
    axes, labels = figure.subplots(), [", ".join(case) for case in costs.cases]
    lines = _draw_rows(axes, labels, costs.values, costs.ended)
    across = f"{costs.label}; hollow: a lower bound"
    costs.finish(axes, lines, f"{measure.capitalize()} by order", across, "")
    return figure


def plot_methods(experiment: Experiment) -> "Figure":
    """For each problem: the solutions that each method leaves, its failures and its time.

    Each order has a mark. Solutions are divided by the classes, if a run has counted those.
    """
    measures = [_Costs(experiment, key) for key in ("solutions", "failures", "seconds")]
    methods, cases, runs = measures[0].methods, measures[0].cases, np.array(measures[0].runs)
    problems = list(dict.fromkeys(problem for problem, _ in cases))
    figure = new_figure(11, 0.5 + len(problems) * (0.9 + 0.21 * len(methods)))
    for problem, panels in zip(problems, figure.subplots(len(problems), 3, squeeze=False)):
        own = [n for n, case in enumerate(cases) if case[0] == problem]
        bounds = (experiment.bounds(run, "classes") for run in runs[:, own].flat)
        classes = max((low for low, high in bounds if low == high > 1), default=None)
        for axes, costs in zip(panels, measures):
            values, ended = costs.values[:, own].T, costs.ended[:, own].T
            title, across = problem if axes is panels[0] else "", costs.label
            if title and classes:  # an unfinished run has yet to meet each class once
                values = np.maximum(values / classes, ~ended)
                title, across = f"{problem}: {classes} classes", "solutions per class"
            lines = _draw_rows(axes, methods, values, ended)
            axes.tick_params(labelleft=axes is panels[0])
            axes.grid(color=_GRID, axis="x")
            _label(axes, title, across, "")
    orders, note = [cases[n][1] for n in own], "order; a hollow mark is a lower bound"
    _legend(axes, lines, orders, loc="outside upper center", ncols=4, title=note)
    return figure


def _draw_rows(axes: "Axes", labels: list[str], series: Array, ended: Array) -> list[Any]:
    """Each series has a mark in each labelled row. Returns the marks for a legend."""
    lines = []
    for n, (values, is_full) in enumerate(zip(series, ended)):
        heights = np.arange(len(labels)) + 0.6 * (n + 0.5) / len(series) - 0.3
        lines += axes.plot(values[is_full], heights[is_full], ms=5, **_style(n, ls=""))
        axes.plot(values[~is_full], heights[~is_full], ms=5, **_style(n, ls="", mfc="white"))
    axes.set(xscale="log", ylim=(len(labels) - 0.5, -0.5))
    _number_ticks(axes.xaxis)
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    for row in range(0, len(labels), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f5f7fa", zorder=0)
    return lines


def _number_ticks(axis: Any) -> None:
    """Plain numbers on a logarithmic axis, with 2 and 5 where there is room."""
    low, high = axis.get_view_interval()
    axis.get_major_locator().set_params(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=9)
    axis.set_major_formatter("{x:,.12g}")
    axis.set_ticks([], minor=True)


def _legend(axes: "Axes", lines: list[Any], labels: list[str], **place: Any) -> None:
    for text in axes.figure.legend(lines, labels, frameon=False, fontsize=9, **place).get_texts():
        text.set_parse_math(False)


def _style(n: int, **changes: str) -> dict[str, Any]:
    return {"color": _COLOURS[n % 7], "marker": _MARKERS[n % 7], "ls": _DASHES[n % 4]} | changes
