"""What a user's code depends on outside the workflow: files, programs, libraries and variables."""
