/**:
  ros__parameters:
    tracking_frame: odom
    recursion: joint
    j_max: 50
    p_d: 0.8
    p_s: 0.8
    clutter_intensity: 0.005
    position_sigma: 0.15
    acceleration_sigma: 3.0
    neutral_score_by_range: [15.0, 0.99, 35.0, 0.97, 60.0, 0.5]
    score_weight: 1.0
    report_within: 0.15
    report_score: 0.4
    birth:
      existence: 0.9
      velocity_sigma: 7.0
    features:
      size_sigma: 0.0
      height_memory: 1.5
