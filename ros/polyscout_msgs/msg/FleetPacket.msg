# What one polyscout node says to the others of its fleet. Only they read it.
uint8[] data
