"""Simulated acoustic emission: the signal of each plate, a model of the sensor, and `detect`."""
