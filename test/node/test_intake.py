from made_up import walkers

from glmb_ros.messages.fields import read_stamp
from glmb_ros.node.intake import Copies


def stamps(answers):
    return [read_stamp(answer.header.stamp) for answer in answers]


def test_a_message_sent_twice_counts_twice_and_its_copies_not_at_all():
    copies = Copies(10)
    assert [copies.is_first(b"same", reliable) for reliable in (True, True, False, False)] == [True, True, False, False]


def test_a_burst_from_a_reliable_publisher_is_answered_whole_and_in_order(start_node, connect):
    client, scans = connect(start_node({"queue_size": 300})), walkers(300)
    for scan in scans:
        client.send(scan)
    client.wait_for_tracks(len(scans))
    assert stamps(client.tracks) == [scan.stamp for scan in scans]


def test_best_effort_and_reliable_publishers_are_each_heard_once(start_node, connect):
    node, scans = start_node(), walkers(12)
    best_effort = connect(node, reliable=False)
    best_effort.play(scans[:4])
    reliable = connect(node)
    for i, scan in enumerate(scans[4:], start=5):
        (reliable if i % 2 else best_effort).send(scan)
        best_effort.wait_for_tracks(i)
    assert stamps(best_effort.tracks) == [scan.stamp for scan in scans]
    assert "WARN" not in node.output
