# Open traffic: any route and any agents, in SI units.
# docs/parameters.md describes each key.
/**:
  ros__parameters:
    scenario: traffic
    horizon: 26
    time_step: 0.2
    variance: 0.3
    entropy_threshold: 0.5
    pruning_threshold: 0.01
    least_notice: 1.0
    sensing_delay: 0.4
    courtesy: 0.3
    switch_rate: 0.3
    responsibility: 0.01
    max_players: 4
    max_hypotheses: 4
    max_tracked: 16
    cruise_speed: 10.0
    lane_width: 3.5
    vehicle:
      length: 4.508
      width: 1.61
      wheelbase: 2.579
      max_speed: 40.0
      max_reverse_speed: 1.5
      max_acceleration: 4.0
      max_braking: 8.0
      max_jerk: 20.0
      max_steering: 0.7
      max_steering_rate: 0.4
      delay: 0.0
    comfort:
      acceleration: 2.0
      braking: 2.0
      lateral_acceleration: 3.0
    clearance:
      vehicle: 0.3
      person: 0.6
      ahead: 2.0
      time_gap: 1.0
    priors:
      driver:
        speed_up: 0.214
        yield: 0.214
        set_off: 0.1
        run_red: 0.005
        take_priority: 0.01
      walker:
        hurry: 0.2
        veer: 0.1
        wait: 0.3
        turn_back: 0.1
        cross: 0.2
        set_off: 0.429
    rates:
      step_out: 0.02
      swerve: 0.02
      brake: 0.01
      hidden_person: 0.005
      hidden_driver: 0.05
    prices:
      discomfort: 0.06
      harshness: 1.5
      tailgating: 3.0
      other_lane: 0.12
      oncoming_lane: 0.1
      blocked: 25.0
      switching: 0.5
      imposed_braking: 0.05
      contact: 1000.0
      harm_person: 20.0
      harm_vehicle: 4.0
    weights:
      speed: 1.0
      lane: 4.0
      acceleration: 1.0
      jerk: 0.1
      lateral_acceleration: 0.05
      steering_rate: 2.0
