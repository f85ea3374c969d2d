"""`openidm`: OpenIDM 3.1, and later versions where their clients differ."""
