"""The `kings` program, as the wheel installs it."""

import signal
import sys
import sysconfig
from pathlib import Path

from . import _native


def main() -> int:
    """Runs the program on this process's arguments, and returns its exit code."""
    # The program handles Ctrl-C itself, or dies of it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The commands that `plan` emits name this path.
    script = Path(sysconfig.get_path("scripts"), "kings") if __name__ == "__main__" else sys.argv[0]
    return _native.main([str(script), *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
