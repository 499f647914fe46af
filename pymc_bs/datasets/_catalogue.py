"""One record for each file in ``data/``."""

from pymc_bs.datasets._record import Column, Description

_FAILED = Column(name="failed", description="1 for a failure, 0 for a run-out")
_AIC = "The AIC that Barros et al. report is reproduced."

_RECORDS = (
    Description(
        name="aluminum",
        description="Fatigue lives of 6061-T6 aluminum coupons at 21000 and 31000 psi. "
        "The study's 26000 psi group is absent.",
        rows=202,
        columns=(
            Column(name="stress_psi", description="maximum stress per cycle", unit="psi"),
            Column(name="kilocycles", description="life", unit="thousands of cycles"),
        ),
        attributed_to="Birnbaum and Saunders (1958, 1969)",
        checked="Leiva's summary and estimates are reproduced at 31000 psi; "
        "the 21000 psi group agrees with NIST's copy.",
        formula="kilocycles ~ log(stress_psi)",
    ),
    Description(
        name="ball_bearings",
        description="Endurance of ball bearings.",
        rows=23,
        columns=(
            Column(name="million_revolutions", description="life", unit="millions of revolutions"),
        ),
        attributed_to="Lieblein and Zelen (1956), in Lawless",
        checked="Barros et al. print 51.84 twice, which gives 24 values; it stands once here.",
        formula="million_revolutions ~ 1",
    ),
    Description(
        name="biaxial",
        description="Biaxial fatigue: cycles to failure against the work per cycle.",
        rows=46,
        columns=(
            Column(name="work", description="work per cycle", unit="MJ/m³"),
            Column(name="cycles", description="life", unit="cycles"),
        ),
        attributed_to="Brown and Miller (1978)",
        checked="The copies in two papers agree.",
        formula="cycles ~ log(work)",
    ),
    Description(
        name="carbon_fibres",
        description="Breaking stress of carbon fibres.",
        rows=100,
        columns=(Column(name="strength_gpa", description="breaking stress", unit="GPa"),),
        attributed_to="Nichols and Padgett (2006)",
        checked=_AIC,
        formula="strength_gpa ~ 1",
    ),
    Description(
        name="glass_fibres",
        description="Strength of glass fibres 1.5 cm long.",
        rows=63,
        columns=(Column(name="strength", description="strength, in a unit that is not given"),),
        attributed_to="Smith and Naylor (1987)",
        checked=_AIC,
        formula="strength ~ 1",
    ),
    Description(
        name="kevlar_vessels",
        description="Stress rupture (not cyclic fatigue) of pressure vessels wound with Kevlar "
        "from 8 spools; 11 are censored.",
        rows=108,
        columns=(
            Column(name="stress_mpa", description="sustained stress", unit="MPa"),
            Column(name="spool", description="label of the spool"),
            Column(
                name="hours", description="time to rupture or to the end of the test", unit="hours"
            ),
            _FAILED,
        ),
        attributed_to="Gerstle and Kunz (1983)",
        checked="One copy only.",
        formula="hours ~ log(stress_mpa) + (1 | spool)",
        event="failed",
    ),
    Description(
        name="laminate_panel",
        description="S-N test of laminate panels at 5 stresses, with 10 run-outs.",
        rows=125,
        columns=(
            Column(name="stress_mpa", description="stress", unit="MPa"),
            Column(
                name="kilocycles",
                description="life or length of the run-out",
                unit="thousands of cycles",
            ),
            _FAILED,
        ),
        attributed_to="Shimokawa and Hamaguchi (1987)",
        checked="Two related copies.",
        formula="kilocycles ~ log(stress_mpa)",
        event="failed",
    ),
    Description(
        name="mccool_bearings",
        description="Fatigue lives of bearings.",
        rows=10,
        columns=(Column(name="hours", description="life", unit="hours"),),
        attributed_to="McCool (1974)",
        checked="Two copies agree; a third has 173.5 for 173.3.",
        formula="hours ~ 1",
    ),
    Description(
        name="nerve_pulses",
        description="Times between pulses along a nerve fibre, rounded to 0.01 s.",
        rows=799,
        columns=(Column(name="seconds", description="time between pulses", unit="seconds"),),
        attributed_to="Cox and Lewis (1966)",
        checked=f"Two copies. {_AIC}",
        formula="seconds ~ 1",
    ),
    Description(
        name="repair_times",
        description="Times to repair a transceiver.",
        rows=46,
        columns=(Column(name="hours", description="repair time", unit="hours"),),
        attributed_to="Chhikara and Folks (1977)",
        checked="A published inverse Gaussian fit is reproduced.",
        formula="hours ~ 1",
    ),
    Description(
        name="superalloy",
        description="Low-cycle fatigue of a superalloy, with 4 run-outs.",
        rows=26,
        columns=(
            Column(name="pseudo_stress_ksi", description="pseudo-stress", unit="ksi"),
            Column(
                name="kilocycles",
                description="life or length of the run-out",
                unit="thousands of cycles",
            ),
            _FAILED,
        ),
        attributed_to="Nelson (1984)",
        checked="Two copies.",
        formula="kilocycles ~ log(pseudo_stress_ksi)",
        event="failed",
    ),
    Description(
        name="turbine_part_cracks",
        description="Cracks in 167 turbine parts, counted between inspections.",
        rows=9,
        columns=(
            Column(
                name="lower_days",
                description="last inspection without a crack, 0 if there was none",
                unit="days",
            ),
            Column(
                name="upper_days",
                description="first inspection with a crack, inf for survivors",
                unit="days",
            ),
            Column(name="count", description="number of parts"),
        ),
        attributed_to="Nelson (1982)",
        checked="One copy only; the 73 survivors are the 167 parts less the 94 that cracked.",
        formula="lower_days ~ 1",
        upper="upper_days",
        weights="count",
    ),
)

CATALOGUE = {record.name: record for record in _RECORDS}
