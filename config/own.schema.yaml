description: The settings of the target `own`. See docs/files.md.

properties:
  items_file: { title: the name of a file, type: string, minLength: 1 }
  demand: { type: number, minimum: 0 }
  rate: { type: number, exclusiveMinimum: 0 }
  # These are the command's flags for reading a file.
  sheet: { type: string }
  header_row: { type: integer, minimum: 0 }
  item_column: { type: string }
  price_column: { type: string }
  capacity_column: { type: string }
  skip_rows: { type: string }
  keep_rows: { type: string }
  skip_bad_rows: { type: boolean }
  decimal: { enum: [point, comma] }
  delimiter: { type: string }
  encoding: { type: string }
  format: { enum: [or-library, mknap2] }
