$schema: "https://json-schema.org/draft/2020-12/schema"
description: The settings of the target `benchmarks`. See docs/benchmarking.md.

$defs:
  count: &count { type: integer, minimum: 1 }
  text: &text { type: string, minLength: 1 }
  list: &list { type: array, minItems: 1, uniqueItems: true }
  name: &name
    title: >-
      a name of up to 40 letters, digits, spaces, '_', '.', '+' or '-', that starts with a letter or
      a digit and does not end in a space or a full stop
    type: string
    pattern: '^\w[\w .+-]{0,39}(?<![ .])\Z'
  function: &function
    title: "'file.py:name' or 'package.module:name'"
    type: string
    pattern: '^.+:[^\W\d][\w.]*$'
  params: &params { type: object, propertyNames: { title: a name in Python, pattern: '^[^\W\d]\w*$' } }
  drawn: &drawn
    family: { registry: families, plus: families }
    size: { type: [integer, array], minimum: 1, minItems: 1, uniqueItems: true, items: *count }
    occupancy:
      <<: &occupancy { type: number, exclusiveMinimum: 0, maximum: 1 }
      type: [number, array]
      minItems: 1
      uniqueItems: true
      items: *occupancy
    trials: *count

properties:
  instance_folder: *text
  benchmarks:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      required: [solvers]
      properties:
        instances:
          title: a pattern of files, or a list of patterns and sources
          type: [string, array]
          minItems: 1
          items:
            title: a pattern of files, or a mapping with one of files, family and generator
            type: [string, object]
            additionalProperties: false
            properties:
              name: *text
              files: *text
              numbers: { <<: *list, items: *count }
              columns: *text
              format: *text
              <<: *drawn
              generator: *function
              params: *params
        <<: *drawn
        best_known: *text
        time_limit: { type: number, exclusiveMinimum: 0, maximum: 10000000 }
        memory_limit:
          title: a size such as 500M or 2G
          type: [string, integer]
          minimum: 1048576
          pattern: '^\d+(\.\d+)? ?[KkMmGgTt](i?[Bb])?$'
        seeds: { <<: *list, items: { type: integer, minimum: 0, maximum: 2147483647 } }
        jobs: *count
        solvers:
          type: object
          minProperties: 1
          propertyNames: *name
          additionalProperties:
            type: [object, "null"]
            properties:
              function: *function
              command: *text
              params: *params
              inputs: { type: array, items: *text }
