"""Values that are not stored: group membership, operational and collective attributes."""
