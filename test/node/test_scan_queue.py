from made_up import walkers

from glmb_ros.node.scan_queue import Arrival, Command, ScanQueue

ARRIVALS = [Arrival(scan, 0.0) for scan in walkers(3)]


def test_a_full_queue_drops_the_oldest_and_says_so():
    queue = ScanQueue(2)
    assert [queue.put(arrival) for arrival in ARRIVALS] == [False, False, True]
    assert queue.take()[1] is ARRIVALS[1]
    counts = queue.counts()
    assert (counts.received, counts.queued, counts.taken, counts.dropped["overload"]) == (3, 1, 1, 1)


def test_a_reset_replaces_earlier_scans_and_outlasts_overload():
    queue = ScanQueue(1)
    queue.put(ARRIVALS[0])
    assert queue.request(Command.RESET, discard="reset") == 1
    queue.put(ARRIVALS[1])
    queue.put(ARRIVALS[2])
    commands, arrival = queue.take()
    assert commands == [Command.RESET]
    assert arrival is ARRIVALS[2]
    assert queue.take() == ([], None)
