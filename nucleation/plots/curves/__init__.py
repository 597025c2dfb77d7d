"""Line plots of runs, cycles and studies."""
