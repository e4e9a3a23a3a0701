from dcknap.io.number_columns import Numbers as Numbers
