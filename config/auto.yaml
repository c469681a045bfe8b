# For any detector. It learns while it tracks, from the past alone: see docs/auto.md.
# Whatever you add here, or set on top of it, is held at your value and not learnt.
/**:
  ros__parameters:
    learn: [all]
    frames: [optical, shared_topic, jumps]
    bodies: [partial_boxes, duplicates, occlusion, heading, standing]
    recursion: joint            # births, deaths and associations in one search
    j_max: 30                   # in each group
    merge_distance: 2.0
    max_components: 10
    prune_weight: 1.0e-3
    estimator: existence        # each track on its own evidence
    report_score: 0.45          # hides what a detector mistakes for an object scan after scan, but weakly
