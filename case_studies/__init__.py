"""Reanalyses of published data. ``python -m case_studies`` renders their pages."""

from pathlib import Path

HERE = Path(__file__).parent
PAGES = HERE / "pages"
NAMES = (
    "aluminum",
    "biaxial",
    "sn_curves",
    "kevlar",
    "kevlar_spool",
    "weibull_x",
    "turbine_cracks",
    "small_samples",
    "steel_service",
)
