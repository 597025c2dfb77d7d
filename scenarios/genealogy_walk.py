"""From the sample down to its smallest plate, through the genealogy."""

import networkx as nx

import nucleation

run = nucleation.simulate(max_events=500, seed=2)
smallest = run.events["rectangle"][run.events["area"].argmin()]

for rectangle in nx.shortest_path(run.genealogy, 0, smallest):
    node, plate = run.genealogy.nodes[rectangle], run.plate(rectangle)
    direction = "horizontal" if plate["horizontal"] else "vertical"
    print(
        f"generation {node['generation']:2}: {node['width']:.4f} x {node['height']:.4f}, "
        f"{len(run.descendants(rectangle)):3} descendants, "
        f"split by a {direction} plate at time {plate['time']:.3g}"
    )

left = run.untransformed(step=10)
print(f"after 10 steps, {len(left)} rectangles hold {left['area'].sum():.1%} of the sample")
