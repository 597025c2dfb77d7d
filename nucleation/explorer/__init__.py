"""`nucleation explore`: a page that zooms into a run, and the local server that draws for it."""
