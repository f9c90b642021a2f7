# Two cells that overlap.
int64[2] cells  # the smaller id first
geometry_msgs/Point portal  # the centroid of the overlap
float64 cost  # from centroid to portal to centroid, m
float64 clearance  # from the portal to the nearest facet of either cell, m
