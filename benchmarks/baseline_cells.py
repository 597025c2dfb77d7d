"""Model B on polygons as one would first write it, with shapely."""

import heapq
import math
import random

import numpy as np
import shapely

FAR = 4.0


def band(point, normal, low, high):
    along = np.array([-normal[1], normal[0]]) * FAR
    ends = point + low * normal, point + high * normal
    return shapely.Polygon([ends[0] - along, ends[0] + along, ends[1] + along, ends[1] - along])


def uniform_point(corners, rng):
    sides = corners[1:] - corners[0]
    areas = np.abs(sides[:-1, 0] * sides[1:, 1] - sides[:-1, 1] * sides[1:, 0])
    (at,), (near, far) = rng.choices(range(len(areas)), areas), sorted([rng.random(), rng.random()])
    return corners[0] + near * sides[at] + (1 - far) * sides[at + 1]


def simulate(directions, delta, min_length, seed):
    rng, log = random.Random(seed), []
    waiting = [(rng.expovariate(1), 0, shapely.box(0, 0, 1, 1))]
    while waiting:
        time, _, cell = heapq.heappop(waiting)
        corners = shapely.get_coordinates(cell)[:-1]
        point, angle = uniform_point(corners, rng), rng.randrange(directions) * math.pi / directions
        normal = np.array([math.cos(angle), math.sin(angle)])
        along, heights = np.array([-normal[1], normal[0]]) * FAR, (corners - point) @ normal
        length = cell.intersection(shapely.LineString([point - along, point + along])).length
        thickness = min(delta * length, np.ptp(heights))
        low = min(max(-thickness / 2, heights.min()), heights.max() - thickness)
        area = cell.area
        for ends in ((-FAR, low), (low + thickness, FAR)):
            child = cell.intersection(band(point, normal, *ends))
            area -= child.area
            if child.area > 1e-9 * cell.area and child.geom_type == "Polygon":
                xy = shapely.get_coordinates(child)
                if np.linalg.norm(xy[:, np.newaxis] - xy, axis=2).max() >= min_length:
                    heapq.heappush(waiting, (time + rng.expovariate(child.area), len(log), child))
        log.append((time, angle, length, thickness, area))
    return log
