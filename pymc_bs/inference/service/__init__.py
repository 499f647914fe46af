"""Life under service loads."""
