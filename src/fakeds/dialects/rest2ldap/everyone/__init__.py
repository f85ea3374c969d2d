"""Mappings that are fitted to serve every person and every group, wherever they are in the tree."""
