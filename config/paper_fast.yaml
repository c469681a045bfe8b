# The model of the paper preset, with the settings that give the best tracks for their time.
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

    recursion: joint
