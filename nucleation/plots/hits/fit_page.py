"""Write the report of `fit_model` as one HTML page."""

from html import escape

from matplotlib.figure import Figure

from nucleation.files import PathLike, printable, write_text
from nucleation.inference.features import FEATURES
from nucleation.inference.result import CLOCK, ModelFit
from nucleation.inference.signs_of_plates import SIGNS
from nucleation.plots.drawing import pages
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.hits.fit import envelopes, posterior, signs, tradeoff
from nucleation.plots.samples.plates import pattern
from nucleation.simulation import simulate
from nucleation.version import __version__
from processes.base.text import html_table

COOLING = """The cooling model is ours. It adds a temperature and triggering (a plate may set off a
plate next to it) to the model of Della Porta, Rüland, Taylor and Zillinger."""
METHOD = """The model was fitted by
approximate Bayesian computation, from {simulations:,} simulations (seed {seed}, version {version}).
Each simulation was recorded with these hits' threshold, rounding, saturation, noise, dead time,
clock and ramp. These unknowns were drawn at random too: {delays}the course
of the cooling, the spread of Ms, the scatter of amplitudes, and the share of the transformation
that was recorded. The method has been validated on synthetic data only. A model that is consistent
with the hits need not be their cause."""
RIVAL = """The rival model has no plates. Its events have independent power-law sizes, the larger
ones come sooner, and they have aftershocks. It was fitted to these hits with the same simulated
instrument. It also gives a power law, bursts and falling sizes, so none of those is evidence for
plates. But a plate's aftershocks lie in the pieces of austenite that it leaves, so their sizes
depend on the plate's size."""


def fit_report(fit: ModelFit, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the verdict, the parameters and the figures as a page that needs no other file.

    Args:
        fit: The result of `fit_model`.
        path: The HTML file to write.
        overwrite: Whether to replace a file that is there.
    """
    require(fit, ModelFit)
    rows = (
        (
            FEATURES[check.name].title,
            check.outcome,
            f"{check.p:.2g}",
            check.words,
        )
        for check in fit.checks
    )
    method = METHOD.format(
        simulations=fit.options.simulations,
        seed=fit.options.seed,
        version=__version__,
        delays="" if fit.model else "the delays of triggered plates, ",
    )
    method = f"{method} {CLOCK}" if fit.model else f"{COOLING} {method}"
    if not fit.options.geometry.allows("horizontal"):
        method += " Plates with habits, in convex cells, are our extension too."
    table = html_table([("feature", "result", "p", "largest difference"), *rows])
    headline, *findings = fit.findings
    body = [
        *(f'<p class="warning">{escape(printable(line))}</p>' for line in fit.warning_lines),
        f"<p><strong>{escape(headline)}</strong></p>",
        *(f"<p>{escape(finding)}</p>" for finding in findings),
        *_parameters(fit),
        *_rival(fit),
        "<h2>Feature by feature</h2>",
        f'<div class="table">{table}</div>',
        _figure(
            envelopes(fit),
            "The hits are compared with the simulations that are most like them. Each band holds "
            "95% of those simulations at each point, so some points lie outside by chance. The "
            "p-value judges the whole curve, and allows for the other features. A feature "
            '"differs" if other parameters might suit that feature alone.',
        ),
        "<h2>The hits</h2><ul>",
        *(f"<li>{escape(printable(line))}</li>" for line in fit.reading),
        f"</ul><h2>Method</h2><p>{escape(method)}</p>",
    ]
    title = printable(
        f"Does {fit.model or 'the cooling model'} explain {fit.observed.metadata.source}?"
    )
    write_text(path, pages.page(title, "\n".join(body)), overwrite)


def _parameters(fit: ModelFit) -> list[str]:
    assuming = f"<p>Assumed: {escape(fit.assumptions)}.</p>"
    if not fit.explains:
        return ["<p>A rejected model's parameters mean nothing, so none are given.</p>", assuming]
    parts = ["<h2>Parameters</h2><ul>"]
    parts += [f"<li>{escape(line)}</li>" for line in fit.parameter_lines]
    parts += ["</ul>", assuming]
    if any(each.prior[0] < each.prior[1] for each in fit.found.values()):
        parts.append(_figure(posterior(fit), "Each parameter's posterior, against its prior."))
    if fit.tradeoff:
        others = ((name, each.words) for name, each in fit.tradeoff.geometries.items())
        table = html_table([("geometry", "delta (95% interval)"), *others])
        parts += [
            _figure(tradeoff(fit), fit.tradeoff.signal_words),
            f'<p>{escape(fit.tradeoff.geometry_words)}</p><div class="table">{table}</div>',
        ]
    run = simulate(**fit.keywords)
    caption = (
        "A microstructure that would give hits like these: one run of the fitted model, "
        "down to the smallest plates recorded."
    )
    bursts = "avalanche" in run.events
    caption += " Plates of one avalanche share a colour." * bursts
    if run.record.geometry.dimension == 3:
        caption += " This is a plane section of the sample."
    figure = pattern(run, colour="avalanche") if bursts else pattern(run)
    figure.axes[0].set_title(f"δ = {run.parameters['delta']:.3g}", fontsize=10)
    return [*parts, _figure(figure, caption)]


def _rival(fit: ModelFit) -> list[str]:
    if not fit.rival:
        return []
    listed = " ".join(
        f"({letter}) {each}" for letter, each in zip("ab", SIGNS.values(), strict=True)
    )
    caption = (
        f"Signs of plates: {listed} Of the model's simulations most like these hits, "
        f"{fit.rival.power:.0%} show one of these signs strongly enough."
    )
    return [
        "<h2>Plates, or a rival without them?</h2>",
        f"<p>{RIVAL}</p>",
        _figure(signs(fit.rival), caption),
    ]


def _figure(figure: Figure, caption: str) -> str:
    return pages.embedded(pages.png_of(figure), caption)
