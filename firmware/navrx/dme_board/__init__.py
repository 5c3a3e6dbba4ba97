"""The firmware of the DME add-on's own Pico. It is in the image only, and not among the files."""
