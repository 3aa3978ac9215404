"""The gallery's pictures, drawn from what the scripts of examples/ compute."""

import runpy
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.integrate import solve_ivp

EXAMPLES = Path(__file__).parents[2] / "examples"
BLUE, ORANGE, GREY = "#2b6cb0", "#dd6b20", "#b8bec6"


def start(script: str) -> tuple[dict[str, Any], Figure, Any]:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return runpy.run_path(str(EXAMPLES / script)), figure, axes


def portfolio() -> Figure:
    run, figure, axes = start("portfolio.py")
    result, random = run["result"], np.random.default_rng(0)
    mixes = np.zeros((3000, len(run["ASSETS"])))
    mixes[:, : run["MOST_ASSETS"]] = random.dirichlet(np.ones(run["MOST_ASSETS"]), len(mixes))
    mixes = random.permuted(mixes, axis=1)
    risks = np.sqrt(((mixes @ run["COVARIANCE"]) * mixes).sum(axis=1))
    axes.scatter(100 * risks, 100 * mixes @ run["RETURNS"], s=3, color=GREY, label="portfolios of three")
    axes.scatter(100 * run["RISKS"], 100 * run["RETURNS"], color=BLUE, label="single assets")
    for name, risk, gain in zip(run["ASSETS"], run["RISKS"], run["RETURNS"]):
        axes.annotate(name, (100 * risk, 100 * gain), (5, -10), textcoords="offset points")
    axes.axline((0, 0), slope=result.bound, color=ORANGE, linewidth=1, label="the bound")
    axes.scatter(*100 * result[run["risk"], run["gain"]], color=ORANGE, zorder=3, label="the best")
    axes.set(xlim=(0, 34), ylim=(0, 10), xlabel="risk, %", ylabel="return, %")
    axes.legend(frameon=False, loc="lower right")
    return figure


def robot_arm() -> Figure:
    run, figure, axes = start("robot_arm.py")
    axes.add_patch(Circle(run["OBSTACLE"], run["CLEARANCE"], color=GREY))
    axes.annotate("obstacle", run["OBSTACLE"], ha="center", va="center")
    axes.plot(*np.vstack([[0, 0], run["result"][run["joints"]]]).T, "o-", color=BLUE, linewidth=3)
    axes.plot(*run["TARGET"], "*", color=ORANGE, markersize=18)
    for name, place in (("base", (0, 0)), ("target", run["TARGET"])):
        axes.annotate(name, place, (0, 12), textcoords="offset points", ha="center")
    axes.set(aspect="equal", xlim=(-0.2, 2.2), ylim=(-0.6, 0.8))
    return figure


def control() -> Figure:
    run, figure, axes = start("optimal_control.py")
    times = run["h"] * np.arange(1, run["STEPS"] + 1)
    axes.plot(times, run["solution"][run["y"]], color=BLUE, label="the state y")
    axes.plot(times, run["solution"][run["u"]], color=ORANGE, label="the control u")
    axes.set(xlabel="time")
    axes.legend(frameon=False)
    return figure


def max_cut() -> Figure:
    run, figure, axes = start("max_cut.py")
    sides = run["result"][run["side"]]
    places = np.repeat([1j, 0.5j], 5) * np.exp(2j * np.pi * np.arange(10) / 5)
    for i, j in run["edges"]:
        style = {"color": "black"} if sides[i] != sides[j] else {"color": GREY, "linestyle": "--"}
        axes.plot(places[[i, j]].real, places[[i, j]].imag, **style)
    axes.scatter(places.real, places.imag, s=200, color=np.where(sides, ORANGE, BLUE), zorder=3)
    axes.set_aspect("equal")
    axes.set_axis_off()
    return figure


def attraction() -> Figure:
    run, figure, axes = start("region_of_attraction.py")
    x, y = np.meshgrid(np.linspace(-3, 3, 161), np.linspace(-3, 3, 161))
    axes.streamplot(x, y, *run["rates"](x, y), color=GREY, linewidth=0.6, density=0.9, arrowsize=0.7)
    cycle = solve_ivp(
        lambda _, at: run["rates"](*at), (0, -40), [2, 0], t_eval=-np.linspace(33, 40, 300), rtol=1e-8
    )
    axes.plot(*cycle.y, color="black", label="the true boundary")
    for v, style, colour, label in (
        (run["ellipse"], "--", ORANGE, "the start"),
        (run["v"], "-", BLUE, "proved"),
    ):
        values = sum(c * x ** m.count("x1") * y ** m.count("x2") for m, c in v.terms.items())
        axes.contour(x, y, values, [1], colors=colour, linestyles=style)
        axes.plot([], [], style, color=colour, label=label)
    axes.set(aspect="equal", xlim=(-3, 3), ylim=(-3, 3))
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


PICTURES = portfolio, robot_arm, control, max_cut, attraction
