"""The paper's pictures: patterns, microstructures and blocks."""

from nucleation import mechanics, plots
from nucleation.paper.report.section import ReportOptions, Section
from nucleation.plots.drawing import canvas
from nucleation.simulation import simulate


def patterns(options: ReportOptions) -> Section:
    runs = {
        "model-a": (
            simulate(model="A", generations=11, seed=options.seed),
            "Model A after 11 generations",
        ),
        "model-b": (
            simulate(model="B", max_events=1000, seed=options.seed),
            "Model B after 1000 events",
        ),
    }
    figures = {}
    for name, (run, title) in runs.items():
        bare, filled = canvas.panels(2, size=(6, 5.8))
        plots.pattern(run, ax=bare, pixels=700)
        figure = plots.microstructure(
            run.deformation(), ax=filled, pixels=700, samples=2 if options.quick else 4
        )
        plates = f"{run.n_events} plates of {run.events['copies'].sum()} blocks"
        caption = f"{title}: {plates} cover {run.covered_fraction:.1%}."
        figures[name] = figure, f"{caption} (a) The bare packing. (b) Its microstructure."
    text = (
        "One seed gives both runs, so a rectangle that both split gets the same plate. Model B "
        "spends its plates where the area is. Twins finer than a pixel blend."
    )
    return Section("Microstructures", text, figures)


def blocks(options: ReportOptions) -> Section:
    block = mechanics.block()
    figures = {
        "block": (
            plots.block(block, pixels=700 if options.quick else 1400),
            "A horizontal block after three levels.",
        ),
        "vertical-block": (
            plots.microstructure(
                mechanics.block(horizontal=False), window=(0, 0.05, 0.1, 0.2), pixels=700
            ),
            "A tenth of a vertical block.",
        ),
        "rhombus": (plots.rhombus(block), "The first split of the paper's M."),
        "packing": (plots.packing(block), "The dyadic packing."),
        "hull": (plots.hull(block), "The gradients' path through the hull."),
    }
    text = (
        "The paper takes its block from Della Porta and Rüland. Ours is a construction of the same "
        "kind, with constants of our own."
    )
    return Section("Building blocks", text, figures)
