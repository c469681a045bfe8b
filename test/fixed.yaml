# A filter that learns nothing and truncates little, so that what it gives can be worked out by hand.
/**:
  ros__parameters:
    learn: []
    estimator: map_cardinality
    report_score: 0.0
    j_max: 300
    prune_weight: 1.0e-4
    merge_distance: 1.0
    max_components: 20
