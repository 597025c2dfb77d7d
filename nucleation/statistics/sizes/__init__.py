"""How large avalanches are: power laws, their rivals, rounding and saturation."""
