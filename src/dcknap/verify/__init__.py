"""`dcknap verify` and `dcknap diff`. They only read a folder, and run none of a user's code."""
