"""The rclpy shell round the tracker."""
