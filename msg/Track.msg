# One tracked object at the stamp, and in the frame, of the enclosing TrackArray's header.

# Stays with the object for as long as it is tracked, and is never reused.
uint64 id

# The filter's label: when the track was born, and which of the births at that time it was.
builtin_interfaces/Time birth_stamp
uint32 birth_index

# Probability that the object exists, from 0 to 1.
float64 existence

# Position (m) and orientation, with covariance.
geometry_msgs/PoseWithCovariance pose

# Velocity (m/s, rad/s), with covariance. It is in the header's frame, not the object's as in nav_msgs/Odometry.
geometry_msgs/TwistWithCovariance twist

# Extent (m) along the object's own x, y and z axes. Zero where unknown.
geometry_msgs/Vector3 size

# The most probable class. Empty where unknown.
string class_id

# Probability of class_id, from 0 to 1.
float64 class_probability

# Stamp of the latest scan that detected the object.
builtin_interfaces/Time last_detected
