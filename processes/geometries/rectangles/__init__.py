"""The paper's geometry: rectangles, with horizontal and vertical plates."""
