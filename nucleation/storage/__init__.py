"""How runs, runs in parts and studies are kept on disk."""
