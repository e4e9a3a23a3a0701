"""Tables, figures and pages: presentation only."""
