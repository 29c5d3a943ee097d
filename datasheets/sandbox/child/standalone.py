"""A worker without a supervisor or confinement, for systems other than Linux."""

import os
import sys
import threading
import time

from . import worker
from .plan import Plan


def main(plan: Plan) -> None:
    threading.Thread(target=_end_with, args=(plan.parent,), daemon=True).start()
    worker.prepare(plan)
    worker.serve(plan, worker.open_buffer(plan), worker.loader(plan), os.dup(0), os.dup(1))


def _end_with(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.1)
    os._exit(1)
