import rclpy

from glmb_ros.node.log import ThrottledLog


def test_a_warning_about_a_scan_has_no_escape_codes(ros_domain, capfd):
    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=ros_domain)
    node = rclpy.create_node("logging", context=context)
    try:
        ThrottledLog(node).warn("class", "the class a\x1b[2Jb")
    finally:
        node.destroy_node()
        context.try_shutdown()
    assert r"the class a\x1b[2Jb" in capfd.readouterr().err


def test_the_names_in_a_parameter_file_are_logged_without_their_escape_codes(start_node, tmp_path):
    path = tmp_path / "names.yaml"
    path.write_text('/**:\n  ros__parameters:\n    "a\\e[2Jb": 1\n')
    refusing, warning = start_node({}, "--config", path), start_node({}, "--ros-args", "--params-file", path)
    warning.wait_for("]: Tracking")
    assert refusing.status() == 1
    for node in (refusing, warning):
        assert r"a\x1b[2Jb" in node.output
