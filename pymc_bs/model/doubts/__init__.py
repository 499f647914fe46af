"""Signs that a table does not mean what its model takes it to mean."""
