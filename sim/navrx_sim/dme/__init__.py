"""The DME/TACAN add-on board, from the pulses at its sockets to the pins of its Pico."""
