/**:
  ros__parameters:
    tracking_frame: map
    sensors: [radar, lidar]
    recursion: joint
    j_max: 50
    p_s: 0.99
    acceleration_sigma: 0.4
    birth:
      existence: 0.05
      velocity_sigma: 3.0
    radar:
      p_d: 0.6
      clutter_intensity: 1.0e-5
      position_sigma: 5.0
      view: {max_range: 500.0}
    lidar:
      p_d: 0.3
      clutter_intensity: 2.0e-4
      position_sigma: 5.0
      view: {max_range: 110.0}
      birth_factor: 0.2
