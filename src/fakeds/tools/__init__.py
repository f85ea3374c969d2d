"""What works on an instance from outside: check, diff, the state file and watching files."""
