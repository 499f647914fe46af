"""What further tests would add."""
