"""Running the workflow's jobs on clusters that have no plugin of their own."""
