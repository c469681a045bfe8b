from made_up import walkers

from glmb_ros.node.scan_queue import Command, ScanQueue


def test_a_full_queue_drops_the_oldest_and_says_so():
    queue, scans = ScanQueue(2), walkers(3)
    assert [queue.put(scan) for scan in scans] == [False, False, True]
    assert (queue.take().stamp, queue.take().stamp, queue.take()) == (scans[1].stamp, scans[2].stamp, None)
    assert queue.dropped == 1


def test_a_reset_replaces_earlier_scans_and_outlasts_overload():
    queue, scans = ScanQueue(1), walkers(3)
    queue.put(scans[0])
    assert queue.request_reset() == 1
    queue.put(scans[1])
    queue.put(scans[2])
    assert (queue.take(), queue.take().stamp, queue.take()) == (Command.RESET, scans[2].stamp, None)
