"""The shortest path through a map's cells, by Drake's graph of convex sets.

python gcs.py map.json 0,0 10,-18
"""

import json
import sys

import numpy as np
import polyscout
from pydrake.geometry.optimization import GraphOfConvexSetsOptions, HPolyhedron, Point
from pydrake.planning import GcsTrajectoryOptimization

start, goal = (np.array(word.split(","), float) for word in sys.argv[2:4])
site = polyscout.load(sys.argv[1])

# The map knows which cells overlap, which saves Drake from testing every pair.
regions = [HPolyhedron(cell.A, cell.b) for cell in site.cells.values()]
index = {cell: i for i, cell in enumerate(site.cells)}
pairs = [(index[edge.cells[0]], index[edge.cells[1]]) for edge in site.edges]
gcs = GcsTrajectoryOptimization(site.dim)
free = gcs.AddRegions(regions, pairs + [(j, i) for i, j in pairs], order=1)
source, target = (gcs.AddRegions([Point(end)], order=0) for end in (start, goal))
gcs.AddEdges(source, free)
gcs.AddEdges(free, target)
gcs.AddPathLengthCost()

options = GraphOfConvexSetsOptions()
options.convex_relaxation, options.max_rounded_paths = True, 10
path, result = gcs.SolvePath(source, target, options)
if not result.is_success():
    sys.exit("Drake found no path")
print(json.dumps({"waypoints": path.vector_values(path.get_segment_times()).T.tolist()}))
