# Nav2's side of `outputs: [obstacles]`. Merge these into your own Nav2 parameters; docs/robot.md has the steps.
local_costmap:
  local_costmap:
    ros__parameters:
      # Add tracks_layer to `plugins`, after the other obstacle or voxel layers and before the inflation layer.
      # It must be a layer of its own, since its rays would wipe out a laser's marks too.
      tracks_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        combination_method: 2           # the greater cost, and unknown cells stay unknown. On Humble, use 1.
        footprint_clearing_enabled: false
        min_obstacle_height: -1.0
        max_obstacle_height: 2.0
        observation_sources: tracks tracks_clearing
        tracks:
          topic: /obstacles
          data_type: PointCloud2
          sensor_frame: base_link       # ranges count from here, and not from the origin of the tracking frame
          marking: true
          clearing: false
          min_obstacle_height: -1.0
          max_obstacle_height: 2.0      # a source's default is 0, which drops every point
          obstacle_max_range: 8.0
        tracks_clearing:
          topic: /obstacles_clearing
          data_type: PointCloud2
          sensor_frame: base_link
          marking: false
          clearing: true
          min_obstacle_height: -100000.0  # the ring is so far off that any tilt between frames lifts it
          max_obstacle_height: 100000.0
          raytrace_max_range: 10.0      # beyond the marks, so that those which the robot drives away from go too

collision_monitor:
  ros__parameters:
    # Add tracks to `observation_sources`.
    tracks:
      type: pointcloud
      topic: /obstacles
      min_height: -1.0
      max_height: 2.0
      enabled: true
