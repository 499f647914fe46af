"""Read back the numbers in a picture."""

import numpy as np
from scipy import stats


def marks(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def lines(ax, gid):
    return [line.get_xydata().T for line in marks(ax, gid)]


def points(ax, gid):
    return sorted(
        map(tuple, np.vstack([collection.get_offsets() for collection in marks(ax, gid)]).tolist())
    )


def segments(ax, gid):
    return np.array(
        [segment for collection in marks(ax, gid) for segment in collection.get_segments()]
    )


def bands(ax, along=0):
    """Give the grid and both ends of each band, whose grid runs along x (0) or y (1)."""
    found = []
    for band in marks(ax, "band"):
        grid, ends = band.get_paths()[0].vertices.T[:: -1 if along else 1]
        slices = [ends[grid == at] for at in np.unique(grid)]
        found.append(
            (np.unique(grid), np.array([*map(min, slices)]), np.array([*map(max, slices)]))
        )
    return found


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def fitted_law(fit, stress=1.0):
    """SciPy's law at the estimate of a Birnbaum-Saunders fit that is linear in log stress."""
    level, *slope, alpha = fit.summary().estimate
    return stats.fatiguelife(alpha, scale=np.exp(level + sum(slope) * np.log(stress)))
