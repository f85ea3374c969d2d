"""What every layer may use: the clock, errors, limits, options and text."""
