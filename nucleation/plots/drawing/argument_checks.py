"""Check the type of a plot function's argument, and say which function returns that type."""

from processes.base.errors import InputError

MAKERS = {
    "Run": "nucleation.simulate or nucleation.load",
    "Cycle": "nucleation.cycle",
    "Calibration": "nucleation.calibrate",
    "Analysis": "nucleation.analyze",
    "ModelFit": "nucleation.fit_model",
    "Study": "nucleation.sweep or nucleation.load_study",
    "Field": "run.deformation or nucleation.mechanics.block",
    "Regularity": "nucleation.mechanics.regularity",
    "Figure": "a function of nucleation.plots",
}


def require(source: object, *kinds: type) -> None:
    """Refuse a source of any other kind."""
    if not isinstance(source, kinds):
        makers = ", or ".join(MAKERS[kind.__name__] for kind in kinds)
        raise InputError(f"this takes what {makers} returns, not {type(source).__name__}")
