# A pedestrian stands in the road, and will walk to the left or to the right.
# The numbers are those of the authors' code, in its small-scale units. The road runs along +y.
# docs/parameters.md describes each key.
/**:
  ros__parameters:
    scenario: jaywalking
    horizon: 25
    time_step: 0.2
    variance: 0.01
    entropy_threshold: 0.25
    pruning_threshold: 0.01
    clearance: 0.75
    car:
      x_range: [-1.1, 1.1]
      y_range: [-3.0, 3.0]
      max_speed: 5.0
      max_acceleration: 2.0
      max_turn_rate: 2.0
    ego:
      start: [0.0, -2.0, 1.0, 1.5707963267948966]
      responsibility: 1.0
      speed: 1.0
      weights: [0.5, 0.25, 1.0, 1.0, 0.5]
    pedestrian:
      start: [0.0, 0.0, 0.0, 0.0]
      responsibility: 0.1
      goal:
        left: [-1.0, 0.0]
        right: [1.0, 0.0]
      weights: [1.0, 2.0]
      x_range: [-1.2, 1.2]
      y_range: [-0.5, 0.5]
      max_speed: 0.1
      max_acceleration: 0.5
