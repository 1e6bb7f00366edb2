"""Simulated data: the two studies of Menezes et al. (2016), and the power of a planned study."""

from daskglobal.simulation.curves import auc, plot_roc
from daskglobal.simulation.planning import power
from daskglobal.simulation.storing import write_study
from daskglobal.simulation.studies import run_studies

__all__ = ["auc", "plot_roc", "power", "run_studies", "write_study"]
