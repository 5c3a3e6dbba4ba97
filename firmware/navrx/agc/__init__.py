"""The front end's gain control, and its guard against overload by an off-channel signal."""
