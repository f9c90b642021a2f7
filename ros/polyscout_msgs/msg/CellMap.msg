# The whole map. Apply each MapChanges of a higher revision to bring it up to date.
std_msgs/Header header
uint64 revision
uint8 dim  # 2 or 3
float64 radius  # of the robot, m
float64 height  # of the robot, m; 0 for a ball
Cell[] cells
Edge[] edges
