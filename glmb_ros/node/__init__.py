"""The rclpy shell round the tracker, and the simulator and demo that feed it. Nothing else imports rclpy."""
