"""The value of the `fakeds_server` fixture. It is apart so that naming its type does not import fakeds."""


class FakeDSServer:
    """The session's listener: 127.0.0.1, a free port, and one for each xdist worker.

    Attributes:
        url: Its address, which never changes, and serves the running test's `fakeds`.
    """

    def __init__(self, url: str) -> None:
        self.url = url

    def __repr__(self) -> str:
        return f"<fakeds server at {self.url}>"
