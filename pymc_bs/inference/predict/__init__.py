"""What a prediction is for, and how it is solved."""
