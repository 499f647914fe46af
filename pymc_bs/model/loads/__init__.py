"""What one model takes its quantities to be, and other tables brought to those terms."""
