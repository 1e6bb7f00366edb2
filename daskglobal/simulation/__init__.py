"""Simulated data: the two studies of Menezes et al. (2016), and the power of a planned study."""

from daskglobal.arguments import with_plain_arguments
from daskglobal.simulation import curves, planned_power, studies, study_writer

auc = with_plain_arguments(curves.auc)
plot_roc = with_plain_arguments(curves.plot_roc)
power = with_plain_arguments(planned_power.power)
run_studies = with_plain_arguments(studies.run_studies)
write_study = with_plain_arguments(study_writer.write_study)

__all__ = ["auc", "plot_roc", "power", "run_studies", "write_study"]
