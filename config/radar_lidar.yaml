# Vessels, from a marine radar at 0.6 Hz and a lidar at 2 Hz on a moving boat.
# Tuned on scenarios 2, 6, 13 and 22 of the Autoferry data set.
/**:
  ros__parameters:
    tracking_frame: map         # any frame that stands still
    sensors: [radar, lidar]     # also the names of their topics
    recursion: joint            # births, deaths and associations in one search
    j_max: 50                   # in each group

    p_s: 0.999                  # per second: vessels do not vanish
    acceleration_sigma: 0.3     # m/s²
    # The radar is slow, so a new echo is reported at once. For fewer false tracks and later starts, raise the threshold.
    estimator: existence
    existence_threshold: 0.3
    report_within: 12.0         # s: a prediction older than this is too far off to be of use
    birth:
      existence: 0.35           # per second
      velocity_sigma: 3.0       # m/s

    radar:
      p_d: 0.6
      p_d_by_range: [100.0, 1.3, 200.0, 0.6]   # small boats far away are missed for many sweeps
      p_d_by_absence: [2.0, 1.0, 6.0, 0.3]     # and one that was missed is likely to be missed again
      clutter_intensity: 1.6e-6 # per m²
      position_sigma: 6.0       # m, mostly because the echo comes from some part of the hull
      birth_clearance: 18.0     # m: an echo this near a vessel is its own
      view:
        max_range: 500.0        # m
    lidar:
      p_d: 0.25                 # low, since one vessel often hides another
      clutter_intensity: 1.2e-3 # per m²: wakes and waves
      position_sigma: 8.0       # m; it sees whichever side of the hull faces it
      merge_radius: 12.0        # m: a hull gives several clusters,
      birth_clearance: 35.0     # and bow, stern and wake lie further apart still
      birth_factor: 0.02        # the radar nearly always sees a vessel first
      view:
        max_range: 110.0        # m
