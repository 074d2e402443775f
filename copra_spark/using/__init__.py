"""Putting a result to work: the place of new vertices, features for a model, and the rows of one kind."""
