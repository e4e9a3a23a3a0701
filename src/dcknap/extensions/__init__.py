"""The studies that go beyond the paper.

Each has a module of its name. There, `write_rows` is the step that measures one part of the study,
and `section` turns the rows of all its parts into a table, a figure and an answer.
"""
