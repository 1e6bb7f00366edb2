"""What the fork server loads for its workers. Nothing else imports this."""

import gc
from importlib import import_module

gc.disable()
try:
    for name in (
        "distributed",
        "daskglobal.engine.cluster.local",
        "daskglobal.engine.cluster.submission",
        "daskglobal.engine.run.result_writer",
    ):
        import_module(name)
    # numba does this before it loads its first kernel, which would take each worker half a second.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
finally:
    gc.freeze()  # The collector then leaves these objects' pages alone, so the workers go on sharing them.
    gc.enable()
