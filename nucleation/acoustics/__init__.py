"""From plates to hits: their signals, the sensor and `detect`."""
