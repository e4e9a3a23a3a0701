"""The studies that go beyond the paper."""
