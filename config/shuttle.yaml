# A slow shuttle, for the planner, the controller and the simulator.
# The keys that are left out are those of traffic.yaml.
/**:
  ros__parameters:
    scenario: traffic
    map: town
    cruise_speed: 5.0
    vehicle:
      max_speed: 6.0
      max_reverse_speed: 1.0
      max_acceleration: 2.0
      max_braking: 5.0
    comfort:
      acceleration: 1.0
      braking: 1.2
      lateral_acceleration: 1.5
    simulator:
      network: town
      cmd_vel: true
      send_goal: false
