"""A simulated rover explores the built-in lab, with the explorer in a loop of your own."""

import polyscout

robot = polyscout.Simulator("lab", "rover", realistic=True)
explorer = polyscout.Explorer(polyscout.Mapper(**robot.mapper_options), **robot.motion)
while True:
    if robot.scan_due and explorer.wants_scan(robot.time):
        scan = robot.scan()
        explorer.add_scan(scan.points, scan.pose, **scan.details)
    command = explorer.step(*robot.state)
    if not command.running:
        break
    robot.step(command.velocity, command.speed, command.yaw_rate)

print(f"{command.status}, with {robot.truth.contacts} contacts: {explorer.mapper.snapshot()}")
