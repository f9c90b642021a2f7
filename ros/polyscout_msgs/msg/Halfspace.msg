# The points x with a . x <= b. a is a unit vector, whose z is 0 in a 2D map.
float64[3] a
float64 b  # m
