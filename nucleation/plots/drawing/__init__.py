"""What pictures are made with: figures, colours, pixels and pages."""
