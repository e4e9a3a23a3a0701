$schema: "https://json-schema.org/draft/2020-12/schema"
description: >-
  The settings of the study. A `title` says in an error what is allowed. `option` stands for the rule
  of that keyword of `dcknap.solve`, and `registry` for the names that are registered. `plus` also
  allows the names that the user gives under that setting.

$defs:
  count: &count { type: integer, minimum: 1 }
  size: &size { type: integer, minimum: 1, maximum: 1048574 }
  distribution: &distribution { registry: families, plus: families }
  rounding: &rounding { option: rounding }
  tree: &tree { option: tree }
  list: &list { type: array, minItems: 1, uniqueItems: true }
  mapping: &mapping { type: object, additionalProperties: false }
  setting: &setting
    occupancy: &occupancy { type: number, exclusiveMinimum: 0, maximum: 1 }
    rate: &rate { type: number, minimum: 0.000001, maximum: 1000000000 }
    sort: &sort { option: sort, plus: sorts }
    head_fraction: &head_fraction { option: head_fraction }
    min_size: { option: min_size }
  factors: &factors
    size: *size
    <<: *setting
    tree: &any_tree { option: tree, plus: trees }
    rounding: *rounding
    split: &any_split { option: split, plus: splits }
    solver: &any_solver { option: solver, plus: solvers }
  head_fractions: &head_fractions
    <<: *mapping
    required: [height, best]
    properties: { height: *count, best: *head_fraction }
  of_trees: &of_trees
    <<: *mapping
    required: [head-left, balanced]
    properties: { head-left: *count, balanced: *count }
  critical_heights: &critical_heights
    <<: *mapping
    required: [occupancy, rate, sort]
    properties: { occupancy: *of_trees, rate: *of_trees, sort: *of_trees }
  optional_count: &optional_count { type: integer, minimum: 0 }
  timed_nodes: &timed_nodes
    title: a whole number, at least 1, or 'all'
    type: [integer, string]
    minimum: 1
    pattern: "^all$"
  name: &name
    title: >-
      a name of up to 40 letters, digits, spaces, '_', '.', '-' or round brackets, that starts with
      a letter or a digit and does not end in a space or a full stop
    type: string
    pattern: '^\w(?:[\w .()-]|[^\x00-\xa0]){0,39}(?<![ .])\Z'
  function: &function
    title: "'file.py:name' or 'package.module:name'"
    type: string
    pattern: '^.+:[^\W\d][\w.]*$'
  inputs: &inputs { type: array, items: { type: string, minLength: 1 } }
  method: &method # `pattern` holds for text, and the other keys for a mapping
    <<: *function
    title: "'file.py:name' or 'package.module:name', or a mapping with that as its `function`"
    type: [string, object]
    required: [function]
    additionalProperties: false
    properties: { function: *function, inputs: *inputs }
  functions: &functions { type: object, propertyNames: *name, additionalProperties: *method }
  axis: &axis { type: string }

type: object
additionalProperties: false
properties:
  results:
    title: the name of a folder, without braces
    type: string
    pattern: "^[^{}]+$"
  seed: { type: integer, minimum: 0 }
  trials: *count
  solver: { type: string, enum: [cbc, highs, native] }
  shortcuts: { type: boolean }
  time_limit: { type: [number, "null"], exclusiveMinimum: 0 }
  chunk_size: { type: integer, minimum: 1, maximum: 16383 }
  distributions: { <<: *list, items: *distribution }
  standard:
    <<: *mapping
    properties: { size: *size, <<: *setting }
  sweeps:
    <<: *mapping
    properties:
      occupancy: { <<: *list, items: *occupancy }
      rate: { <<: *list, items: *rate }
      sort: { <<: *list, items: *sort }
      head_fraction: { <<: *list, items: *head_fraction }
  example:
    <<: *mapping
    properties: { size: *size }
  rounding: *rounding
  readings:
    <<: *mapping
    properties:
      levels: { enum: [from_zero, from_one] }
      norm: { enum: [five, eight] }
      critical_height: { enum: [first_break, last_holding] }
  heights: { enum: [paper, derived] }
  paper:
    <<: *mapping
    properties:
      head_fractions:
        { type: object, propertyNames: *distribution, additionalProperties: *head_fractions }
      critical_heights:
        { type: object, propertyNames: *distribution, additionalProperties: *critical_heights }
  timing:
    <<: *mapping
    properties:
      size: *size
      sizes: { <<: *list, items: *size }
      variations:
        type: array
        uniqueItems: true
        items:
          <<: *mapping
          properties: { tree: *tree, <<: *setting }
      trials:
        <<: *mapping
        properties: { textbook: *count, cbc: *count, highs: *optional_count, native: *optional_count }
      nodes:
        <<: *mapping
        properties:
          { textbook: *timed_nodes, cbc: *timed_nodes, highs: *timed_nodes, native: *timed_nodes }
  style:
    <<: *mapping
    properties:
      font_size: { type: number, minimum: 4, maximum: 24 }
      dpi: { type: integer, minimum: 30, maximum: 600 }
      width:
        title: one-column, two-column, or from 60 to 400 millimetres
        type: [number, string]
        pattern: ^(one|two)-column$
        minimum: 60
        maximum: 400
      intervals: { type: boolean }
      booktabs: { type: boolean }
  custom:
    type: array
    items:
      <<: *mapping
      properties:
        name:
          title: letters, digits, '_', '.' or '-', and neither 'overview' nor 'efficiencies'
          type: string
          pattern: "^(?!(overview|efficiencies)$)\\w[\\w.-]{0,99}$"
        distribution: *distribution
        <<: *factors
  families:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *mapping
      properties:
        capacities:
          type: object
          required: [distribution]
          properties: { distribution: { registry: laws } }
          additionalProperties: { type: [number, array], items: { type: number } }
        prices:
          <<: *mapping
          required: [model]
          properties:
            model: { enum: [rate, uncorrelated, correlated] }
            low: { type: number }
            high: { type: number }
            slope: { type: number }
            offset: { type: number }
            noise: { type: number, minimum: 0 }
        sense: { enum: [minimize, maximize] }
        constraints: { type: integer, minimum: 1, maximum: 250 }
        generator: *function
        inputs: *inputs
        files: { title: "a pattern such as 'instances/*.kp'", type: string, minLength: 1 }
        instance: *count
        columns: { type: string }
        # The keys of own.schema.yaml, but for items_file, may stand beside `files`.
  methods:
    <<: *mapping
    properties: { sorts: *functions, trees: *functions, splits: *functions, solvers: *functions }
  studies:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *mapping
      required: [grid]
      properties:
        grid:
          <<: *mapping
          minProperties: 1
          properties:
            family: { <<: *list, items: *distribution }
            size: { <<: *list, items: *size }
            occupancy: { <<: *list, items: *occupancy }
            rate: { <<: *list, items: *rate }
            tree: { <<: *list, items: *any_tree }
            sort: { <<: *list, items: *sort }
            head_fraction: { <<: *list, items: *head_fraction }
            min_size: { <<: *list, items: { option: min_size } }
            rounding: { <<: *list, items: *rounding }
            split: { <<: *list, items: *any_split }
            solver: { <<: *list, items: *any_solver }
        baseline:
          <<: *mapping
          properties: { family: *distribution, <<: *factors }
        plot:
          <<: *mapping
          properties:
            x: *axis
            y: { registry: measures }
            color: *axis
            panel: *axis
            height: { type: integer, minimum: 0 }
