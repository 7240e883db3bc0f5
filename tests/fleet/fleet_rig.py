"""What the tests of other monitors share."""

import os
import shlex
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "api"))
from api_rig import BUILD, ODD_NAMES, SOURCE, Fixture, need, until  # noqa: E402, F401


def aim_shearctl(folder, server):
    """Returns an environment in which a plain `shearctl` asks this server."""
    wrapper = Path(folder, "shearctl")
    program, socket = (shlex.quote(str(path)) for path in (BUILD.resolve() / "shearctl", server.socket))
    new = wrapper.with_suffix(".new")
    new.write_text(f'#!/bin/sh\ncommand=$1\nshift\nexec {program} "$command" --timeout=2min --socket {socket} "$@"\n')
    new.chmod(0o755)
    new.rename(wrapper)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}
