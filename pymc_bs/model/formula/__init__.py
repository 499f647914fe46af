"""From the text of a formula to each parameter's linear predictor."""
