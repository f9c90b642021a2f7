# The current route. Leg i runs straight from waypoints[i] to waypoints[i + 1], inside cells[i].
# A leg along the robot's own track has a cell with the id -1 and no rows, which allows only the leg
# itself. Both lists are empty when the route is withdrawn.
std_msgs/Header header
geometry_msgs/Point[] waypoints
Cell[] cells
