"""Where entries are kept: the tree, its indexes and what is cached from them."""
