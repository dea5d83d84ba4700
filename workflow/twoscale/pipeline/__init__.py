"""The workflow in plain Python: its config, its jobs and their files, and its stages."""
