"""Reading the two formats of mapping file into the model."""
