"""HTTP itself: requests, responses, credentials, HTTP/1.1 and the in-process transports."""
