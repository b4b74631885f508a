"""HMD's men of England and Wales, from the R package StMoMo."""

import warnings

import numpy as np
import rdata

from cantonal.mortality import Cells


def england_and_wales(path):
    """The cells of the published comparison: ages 55-89, 1961-2011, three cohorts clipped at each end."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata does not know the list's R class
        content = rdata.read_rda(path)["EWMaleData"]
    deaths, exposure = (np.asarray(content[name], float)[55:90] for name in ("Dxt", "Ext"))
    return Cells(np.arange(55, 90), np.arange(1961, 2012), deaths, exposure, np.ones(deaths.shape)).clipped(3)
