"""The journal, faults, CORS, the control API and the console. Private."""
