"""What a column means: lives, outcomes, or a condition on rows."""
