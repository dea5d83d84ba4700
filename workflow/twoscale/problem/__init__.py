"""The scenario: its model, reading, checks, and its form in scaled variables."""
