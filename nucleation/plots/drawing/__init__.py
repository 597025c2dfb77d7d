"""Drawing utilities that the plots share: figures, colours, rasterising and HTML pages."""
