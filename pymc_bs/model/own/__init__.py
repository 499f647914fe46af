"""A PyMC model of the user's own, as a second case of `LifeModel`."""
