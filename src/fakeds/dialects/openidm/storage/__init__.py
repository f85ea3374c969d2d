"""Where OpenIDM's data is kept: the document store, its stock content, and the transient state."""
