"""What a sample is cut into. Each geometry has a folder, and `choice` picks one."""
