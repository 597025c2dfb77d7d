"""From a run or a lab's hits to fitted laws and verdicts."""
