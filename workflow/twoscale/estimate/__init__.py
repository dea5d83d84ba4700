"""Error estimates, marking, and the refinement step that uses them."""
