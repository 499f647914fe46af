"""Cross-validation and prior sensitivity of a posterior."""
