"""Checked columns, and what is known of each life."""
