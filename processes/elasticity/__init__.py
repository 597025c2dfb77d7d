"""Plates that interact through their elastic stress. This model is ours, not the paper's."""
