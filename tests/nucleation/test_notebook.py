import os
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import nucleation
from nucleation import InputError, plots

pytestmark = pytest.mark.slow
SETUP = """
import sys
import numpy as np
import nucleation
from tests.support import plain_lab, thermal
from nucleation import plots
from nucleation.mechanics import block
run = nucleation.simulate(seed=1, min_length=0.05)
field = block(depth=1)
study = nucleation.sweep(min_length=0.05, replicates=2, seed=1, workers=1)
random = np.random.default_rng(0)
sizes = random.pareto(1.0, 3000) + 1
hits = {"time": np.sort(random.random(3000)), "amplitude": sizes, "energy": sizes**2}
hits["duration"] = sizes**0.5
analysis = nucleation.analyze(hits, bootstrap=0)
legs = nucleation.analyze(thermal.cycled(0, hits=200), bootstrap=0)
loop = nucleation.cycle(ms=300, habits="steel", load=100, min_length=0.3, seed=1)
measured = {name: loop.curve[name][::20] for name in ("temperature", "strain")}
material = nucleation.calibrate(measured | {"load": 100}, habits="steel", grains=1)
crystal = nucleation.simulate(habits="steel", seed=1, min_length=0.3)
from tests.support.interactions import Recording
recorded = nucleation.simulate(model=Recording, max_events=9, seed=1)
loudness = plain_lab.hits(0, delta=0.08, trigger=0.3, count=1000)["Amplitude [dB]"]
fit = nucleation.fit_model({"Amplitude [dB]": loudness}, simulations=300, workers=1)
rough = nucleation.mechanics.regularity(random.normal(size=(256, 256)).cumsum(0).cumsum(1))
day = nucleation.read_catalog(thermal.cycled(0, hits=200))
middle = float(np.median(day["temperature"]))
replay = nucleation.cycle(drive=day.drive, ms=middle, hysteresis=5, min_length=0.02, seed=1)
"""
CALLS = {  # the arguments, and the number of panels
    "pattern": ("run, pixels=64", 1),
    "lengths": ("run", 1),
    "genealogy": ("run, generations=2", 1),
    "microstructure": ("run, pixels=32", 1),
    "block": ("field, pixels=32", 3),
    "rhombus": ("field", 4),
    "packing": ("field, levels=1", 1),
    "hull": ("field", 2),
    "study": ("study", 2),
    "activity": ("legs", 2),
    "distribution": ("analysis", 2),
    "exponent_map": ("analysis", 1),
    "exponent_cutoff": ("analysis", 1),
    "duration_scaling": ("analysis", 1),
    "energy_scaling": ("analysis", 1),
    "waiting_times": ("analysis", 1),
    "bi_test": ("analysis", 1),
    "aftershocks": ("analysis", 1),
    "transformation": ("run", 1),
    "cycle": ("loop", 3),
    "calibration": ("material", 2),
    "pole_figure": ("'steel'", 1),
    "faces": ("crystal, pixels=32", 1),
    "mean_strain": ("crystal", 1),
    "internal_stress": ("crystal, pixels=16", 1),
    "series": ("recorded", 2),
    "envelopes": ("fit", 1),
    "posterior": ("fit", 1),
    "tradeoff": ("fit", 1),
    "recording": ("legs", 1),
    "sizes_by_leg": ("legs", 1),
    "regularity": ("rough", 2),
    "comparison": ("replay, day", 2),
}


@pytest.fixture(scope="module")
def names():
    exec(SETUP, found := {})
    return found


def test_a_fresh_notebook_shows_everything_once(names, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    assert {*CALLS, "growth", "fit_report", "analysis_report", "save"} == set(plots.__all__)
    results = (
        "run",
        "crystal",
        "run.events[:5]",
        "field",
        "study",
        "analysis.fits['energy'].fit",
    )
    cells = {
        SETUP: [],
        **{f"plots.{name}({given})": ["image/png"] for name, (given, _) in CALLS.items()},
        "plots.growth(run, 'growth.gif', frames=2)": ["text/html"],
        **{result: ["text/html"] for result in results},
        "assert 'matplotlib.pyplot' not in sys.modules": [],
        "import matplotlib.pyplot as plt; plots.packing(field, ax=plt.gca());": ["image/png"],
        "plots.packing(field)": ["image/png"],  # now that the inline backend is awake
    }
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    path = os.pathsep.join([str(Path(nucleation.__file__).parents[1]), *filter(None, sys.path)])
    environment = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"} | {"PYTHONPATH": path}
    nbclient.NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path), env=environment)
    for cell in notebook.cells:
        shown = [
            kind for out in cell.outputs for kind in out.get("data", ()) if "plain" not in kind
        ]
        assert shown == cells[cell.source], cell.source


@pytest.mark.parametrize("name", CALLS)
def test_a_plot_draws_into_the_users_axes(names, name):
    (given, panels), figure = CALLS[name], Figure()
    kinds = ["3d", None] if name == "hull" else [None] * panels
    axes = [figure.add_subplot(1, panels, n, projection=kind) for n, kind in enumerate(kinds, 1)]
    call = f"plots.{name}({given}, ax=ax)"
    assert eval(call, names | {"ax": np.array(axes) if panels > 1 else axes[0]}) is figure
    assert all(ax.has_data() for ax in axes)
    for wrong in (figure, axes * 5):
        with pytest.raises(InputError, match="axes"):
            eval(call, names | {"ax": wrong})


def test_error_bars_do_not_set_a_studys_scale(names):
    bins = names["study"].histograms
    bins = bins[bins["complete"] & (bins["mean"] > 0)]
    assert np.isclose(bins["mean"], bins["error"]).any()
    bottom, top = plots.study(names["study"]).axes[0].get_ylim()
    assert bins["mean"].min() / 5 < bottom < bins["mean"].min() < bins["mean"].max() < top


def test_the_legend_has_the_colour_of_unresolved_twins(names):
    ax = plots.microstructure(names["block"](delta=0.2), pixels=200).axes[0]
    blend = next(h for h in ax.get_legend().legend_handles if "unresolved" in h.get_label())
    mean = ax.images[0].get_array().mean(axis=(0, 1)) / 255
    np.testing.assert_allclose(blend.get_facecolor()[:3], mean, atol=4 * 0.5 / 4000**0.5)
