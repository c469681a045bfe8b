"""The `glmb` command and what it works with: tables, simulated scenes, scores and pictures. None of it needs ROS."""
