"""The paper's theorems and length scales, measured on runs and fields."""
