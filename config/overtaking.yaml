# The ego overtakes two cars. The one ahead may merge into the left lane, or stay in its own.
# The numbers are those of the authors' code, in its small-scale units. The road runs along +y.
# docs/parameters.md describes each key.
/**:
  ros__parameters:
    scenario: overtaking
    horizon: 25
    time_step: 0.2
    variance: 0.018
    entropy_threshold: 0.25
    pruning_threshold: 0.04
    car:
      x_range: [-0.1, 0.6]
      y_range: [-5.0, 5.0]
      max_speed: 5.0
      max_acceleration: 2.0
      max_turn_rate: 2.0
      weights: [0.5, 1.0, 0.25, 1.0, 0.5]
    ego:
      start: [0.5, -4.0, 1.0, 1.5707963267948966]
      responsibility: 1.0
      speed: 1.0
      lane: 0.5
    lead:
      start: [0.5, -2.9, 0.75, 1.5707963267948966]
      responsibility: 0.001
      speed: 0.5
      lane:
        merge: 0.0
        stay: 0.5
    slow:
      start: [0.5, -1.0, 0.75, 1.5707963267948966]
      responsibility: 0.001
      speed: 0.5
      lane: 0.5
