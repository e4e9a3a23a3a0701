properties:
  extensions: { type: object }
