"""Economic scenarios: models, their calibration, simulation and tests."""

from cantonal.esg.generator import EsgParameters, Generator, calibrate, simulate
from cantonal.esg.scenarios import Scenarios, certainty_equivalent
from cantonal.esg.validation import validate

__all__ = ["EsgParameters", "Generator", "Scenarios", "calibrate", "certainty_equivalent", "simulate", "validate"]
