"""Find users' schedulers, laws and rules, and give them their settings."""
