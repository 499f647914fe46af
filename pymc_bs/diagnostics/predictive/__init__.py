"""The data beside what any fit predicts for them."""
