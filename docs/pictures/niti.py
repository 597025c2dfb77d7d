"""Draws niti.png."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import nucleation

run = nucleation.simulate(habits="NiTi", grains=20, delta=0.1, seed=1)
figure = Figure(figsize=(10.5, 5.2), layout="constrained")
left, right = figure.subplots(1, 2)
nucleation.plots.pattern(run, ax=left)
nucleation.plots.faces(run, ax=right)
left.child_axes[0].remove()  # one colour bar and one legend serve both
right.get_legend().remove()
figure.savefig(drawn := io.BytesIO(), dpi=100, bbox_inches="tight")
small = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=3)
small.save(Path(__file__).with_suffix(".png"), optimize=True)
