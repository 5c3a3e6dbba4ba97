"""Freezes navrx into MicroPython for the Pico. `make uf2` uses it, and so can you:

    make -C ports/rp2 BOARD=RPI_PICO FROZEN_MANIFEST=/path/to/navrx/firmware/manifest.py

docs/flashing.md says how to add ulab, and which mpy-cross to use.
"""

import atexit
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# These compilers scale a viper index in place, and the kernels would give wrong numbers silently.
# MicroPython's commit b46f9f503f mended that, during the previews of 1.28.
own_compiler = Path(sys.argv[0]).parents[1] / "mpy-cross/build/mpy-cross"
compiler = os.environ.get("MICROPY_MPYCROSS", own_compiler)
if re.search(rb"v1\.2[67]\.|v1\.28\.0-preview", subprocess.check_output([compiler, "--version"])):
    raise SystemExit("navrx: this mpy-cross emits wrong viper code: see docs/flashing.md")

include("$(PORT_DIR)/boards/manifest.py")
freeze("image", ("boot.py", "main.py"))

# MicroPython runs a manifest from the manifest's own folder.
made_here = tempfile.mkdtemp(prefix="navrx-")
atexit.register(shutil.rmtree, made_here)
sources = runpy.run_path("../host_tools/navrx_host/device/sources.py")
inline = runpy.run_path("../host_tools/navrx_host/device/inline.py")
texts = sources["read_package"](Path("navrx"))
for name, text in (inline["with_numbers"](texts) | sources["made_for_image"](texts)).items():
    Path(made_here, name).parent.mkdir(parents=True, exist_ok=True)
    Path(made_here, name).write_text(text, encoding="utf-8")
freeze(made_here)
