"""When avalanches come: waiting times, clustering, aftershocks and periodic rates."""
