"""`nucleation explore`: a web page that zooms into a run, and its local server."""
