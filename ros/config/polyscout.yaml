# Maps, and publishes routes to goals. `polyscout_node --help` lists every parameter.
/**:
  ros__parameters:
    radius: 0.3
