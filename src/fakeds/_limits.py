"""Bounds on input. docs/limits.md states each of them."""

MAX_BODY = 5 * 1024 * 1024
MAX_DN = 64 * 1024
MAX_HEAD = 64 * 1024
MAX_NESTING = 100
MAX_PATCH_OPERATIONS = 10_000
