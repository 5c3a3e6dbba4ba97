import sys

if __import__("navrx_detect").is_dme_add_on():
    sys.path.insert(0, ".frozen")  # Installed files lack this package.
    from navrx.dme_board.boot import main
else:
    from navrx.app.loader import main

del sys.modules["navrx_detect"]
main()
