/**:
  ros__parameters:
    relative_to_size: true
    recursion: joint
    j_max: 50
    p_d: 0.2
    p_s: 0.5
    clutter_intensity: 0.05
    position_sigma: 0.03
    acceleration_sigma: 0.4
    neutral_score: 0.5
    score_weight: 2.0
    report_within: 0.1
    birth:
      existence: 0.3
      velocity_sigma: 0.6
    features:
      size_sigma: 0.15
      size_memory: 2.0
