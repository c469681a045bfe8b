# The tracker's estimate after one scan. Every scan gives one, even when there are no tracks.

# The scan's stamp, and the frame that the tracks are in.
std_msgs/Header header

# The objects that the estimator reports.
Track[] tracks

# Distribution of the number of objects: cardinality[n] is the probability that there are exactly n.
float64[] cardinality

# Number of hypotheses that the filter holds after this scan.
uint32 hypothesis_count

# L1 error that this scan's truncations added to the multi-object density.
float64 truncation_error
