# A TurtleBot 4 with slam_toolbox and Nav2. `polyscout_node --help` lists every parameter.
/**:
  ros__parameters:
    radius: 0.17 # a TurtleBot 3 Burger's is 0.11
    margin: 0.05 # with the radius, no less than Nav2's robot_radius, so that it can reach each goal
    on_robot: true
    topic: [scan]
    fixed_frame: map
    timeout: 1.0 # its lidar may turn at only 5 Hz
    explore: true
    nav2: true
    goal_topic: polyscout/goal # Nav2 itself listens on goal_pose
