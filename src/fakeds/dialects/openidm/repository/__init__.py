"""The objects that OpenIDM stores itself: managed objects, internal users and links."""
