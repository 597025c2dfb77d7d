"""Fractional Sobolev regularity of a field of twins, of a covering by plates, or of an image."""
