/**:
  ros__parameters:
    tracking_frame: odom
    sensors: [lidar, radar]
    lidar: {topic: /lidar/objects, position_sigma: 0.2}
    radar: {topic: /radar/scan, p_d: 0.7, starts_tracks: false}
    outputs: [tracked_objects]
