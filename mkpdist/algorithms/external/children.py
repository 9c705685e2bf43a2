"""What differs between systems when we start a child process."""

import subprocess
import sys
from typing import Any

# Arguments of Popen for a child in a process group of its own. The terminal's Ctrl-C is then ours alone to handle.
if sys.platform == "win32":
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}
