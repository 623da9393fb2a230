# The built-in town, in SUMO. The keys that are left out are those of traffic.yaml.
/**:
  ros__parameters:
    scenario: traffic
    map: town
    simulator:
      network: town
      trip: 0
