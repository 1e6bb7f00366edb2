"""What another program needs in order to call the command under test."""

import os
import sysconfig


def environment():
    return os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
