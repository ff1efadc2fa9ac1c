"""The sf programs. Each M<name>.py is the whole of sf<name>."""

import signal
from contextlib import suppress

# Every program starts here. Until `rsf.program` takes over there is nothing to clean up, so
# Ctrl-C may end the process at once, not with a traceback from the midst of an import.
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    with suppress(ValueError):  # imported by a thread, so not as a program
        signal.signal(signal.SIGINT, signal.SIG_DFL)
