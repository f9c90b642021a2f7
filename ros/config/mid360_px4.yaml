# A multicopter with a Livox Mid-360, FAST-LIO and PX4. `polyscout_node --help` lists every parameter.
/**:
  ros__parameters:
    radius: 0.35 # from the lidar to the furthest tip of a propeller
    margin: 0.1
    on_robot: true
    # The driver's own clouds have every return and its time; FAST-LIO's are thinned.
    topic: [/livox/lidar]
    sensor: [mid360]
    odometry: /Odometry
    fixed_frame: camera_init # level only if the lidar was when FAST-LIO started
    robot_frame: body
    body_frame: body
    offset: [-0.011, -0.02329, 0.04412] # the lidar from its IMU: FAST-LIO's extrinsic_T
    explore: true
    px4: true
    paused: true # take off, switch to offboard mode, and then call polyscout/resume
    start_clearance: 1.0 # there must be this much room all round the drone when it is resumed
    max_speed: 1.0
    max_accel: 1.5
    response_time: 0.4
    return_home: true
    time_limit: 300.0
