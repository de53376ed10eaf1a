"""The `qkc` command."""

import signal
import sys

from . import _core


def main() -> int:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command_line(["qkc", *sys.argv[1:]], sys.executable)


if __name__ == "__main__":
    sys.exit(main())
