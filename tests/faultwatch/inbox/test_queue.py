import time

from faultwatch.inbox.queue import UploadQueue, Urgency
from faultwatch.inbox.upload import Place


def drain(queue):
    keys = []
    while queue.urgency() is not None:
        entry = queue.pop()
        queue.finish(entry)
        keys.append(entry.place.key)
    return keys


def test_arrivals_pass_the_backlog_and_the_newest_goes_first():
    queue = UploadQueue()
    for key, urgency, modified_s in [
        ("old", Urgency.HISTORY, 10),
        ("less old", Urgency.HISTORY, 20),
        ("missed", Urgency.MISSED, 30),
        ("arrived with a wrong file time", Urgency.ARRIVING, 0),
        ("dated next year", Urgency.ARRIVING, time.time() + 3e7),
        ("arrived", Urgency.ARRIVING, time.time() + 1),
    ]:
        time.sleep(0.001)
        queue.add(Place("", "", key), urgency, modified_s)
    assert drain(queue) == [
        "arrived",
        "dated next year",
        "arrived with a wrong file time",
        "missed",
        "less old",
        "old",
    ]


def test_a_change_wakes_a_resting_upload_once():
    queue, place = UploadQueue(), Place("", "", "r")
    queue.add(place, Urgency.ARRIVING, 0)
    queue.urgency()
    queue.put_back(queue.pop(), time.monotonic() + 1000)
    assert drain(queue) == []
    for _ in range(3):
        queue.add(place, Urgency.ARRIVING, 0)
    assert queue.backlog == 1
    assert drain(queue) == ["r"]
