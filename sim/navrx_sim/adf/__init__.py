"""The NDB/ADF add-on board, from the field at its antennas to the words on its TDM line."""
