"""The kinds of set. To add one, write a subclass of `SetKind` in a file of this folder, and name it in `KINDS`."""

from daskglobal.engine.sets.kinds.base import SetKind
from daskglobal.engine.sets.kinds.body import GeneBody
from daskglobal.engine.sets.kinds.fixed import FixedRegion, WholeLayer
from daskglobal.engine.sets.kinds.listed import Listed
from daskglobal.engine.sets.kinds.nearest import Nearest
from daskglobal.engine.sets.kinds.partitions import Arm, Chromosome, Tiles
from daskglobal.engine.sets.kinds.window import Window

KINDS: tuple[type[SetKind], ...] = (
    Window,
    GeneBody,
    Nearest,
    Arm,
    Chromosome,
    Tiles,
    FixedRegion,
    WholeLayer,
    Listed,
)
