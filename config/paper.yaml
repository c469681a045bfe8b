# The algorithm and the settings of Vo, Vo and Phung (2014), for scans one second apart.
/**:
  ros__parameters:
    p_d: 0.88
    p_s: 0.99
    clutter_intensity: 1.65e-5  # 66 false alarms a scan in 2 km by 2 km
    position_sigma: 10.0
    acceleration_sigma: 5.0
    process_noise: discrete
    birth:
      model: fixed
      positions: [0.0, 100.0, -100.0, -100.0, 100.0, -100.0]
      existence: 0.04
      position_sigma: 10.0
      velocity_sigma: 10.0
    markers:
      scale: 20.0
      trail: 100.0

    estimator: map_cardinality  # Table 3
    recursion: two_stage        # Table 2, then Table 1
    truncation: proportional    # a hypothesis of weight w gets ceil(w * j_max) children
    j_max: 10000
    grouping: false             # one table
    merge_distance: 0.0         # every association history stays apart
    prune_weight: 1.0e-15       # these two drop only what is far too light to matter
    gate: 8.0
