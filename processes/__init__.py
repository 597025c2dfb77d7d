"""How a rectangle fragments over time. Knows nothing of martensite.

Its public face is the plugin interface: `processes.sample.Sample` and
`processes.rectangles.Rectangle`.
"""
