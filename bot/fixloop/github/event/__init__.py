"""Reading the job and its event: what the run is about."""
