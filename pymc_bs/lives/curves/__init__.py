"""S-N curves: laws of a life that depend on the stress in more than its scale."""
