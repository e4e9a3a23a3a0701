"""The studies that go beyond the paper: what each measures, and how it is shown."""
