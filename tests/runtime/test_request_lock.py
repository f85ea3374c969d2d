"""One request is served at a time."""

import threading

from fakeds.dialects.rest2ldap.dialect import MappedDialect


def test_no_other_thread_can_take_the_lock_while_a_request_is_served(fakeds, monkeypatch):
    lock = fakeds._instance.lock
    was_free = []
    handle = MappedDialect.handle

    def try_the_lock():
        was_free.append(lock.acquire(blocking=False))
        if was_free[-1]:
            lock.release()

    def handle_beside_a_rival(dialect, request):
        rival = threading.Thread(target=try_the_lock)
        rival.start()
        rival.join()
        return handle(dialect, request)

    monkeypatch.setattr(MappedDialect, "handle", handle_beside_a_rival)
    assert fakeds.client("admin").get("/api/users/bjensen").status_code == 200
    assert was_free == [False]
