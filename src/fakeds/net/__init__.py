"""Accepting sockets and TLS, for any protocol."""
