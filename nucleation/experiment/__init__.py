"""What was measured or simulated. This package opens no file and runs no model."""
