/**:
  ros__parameters:
    tracking_frame: odom
    recursion: joint
    j_max: 50
    p_d: 0.7
    p_s: 0.8
    clutter_intensity: 0.02
    position_sigma: 0.1
    acceleration_sigma: 1.0
    neutral_score: 0.92
    score_weight: 1.0
    report_within: 0.15
    report_score: 0.5
    birth:
      existence: 0.5
      velocity_sigma: 1.2
    features:
      size_sigma: 0.0
      height_memory: 1.5
