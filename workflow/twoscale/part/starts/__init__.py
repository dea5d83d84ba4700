"""First outlines from the two-scale design, for the reshaping to improve."""
