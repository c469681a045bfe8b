"""The δ-GLMB multi-object tracker and its ROS 2 node."""
