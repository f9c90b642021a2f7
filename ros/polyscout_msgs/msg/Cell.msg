# A convex polytope, anywhere in which the robot's centre may be.
int64 id
Halfspace[] rows
geometry_msgs/Point centroid
float64 volume  # m^3, or m^2 in a 2D map
# On a ground map, the cell lies on the plane z = floor[0] x + floor[1] y + floor[2].
bool has_floor
float64[3] floor
