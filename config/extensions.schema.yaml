$schema: "https://json-schema.org/draft/2020-12/schema"
description: The settings of the studies beyond the paper.

$defs:
  count: &count { type: integer, minimum: 1 }
  height: &height { type: integer, minimum: 1, maximum: 20 }
  size: &size { type: integer, minimum: 8, maximum: 10000000 }
  seconds: &seconds { type: number, exclusiveMinimum: 0 }
  list: &list { type: array, minItems: 1, uniqueItems: true }
  mapping: &mapping { type: object, additionalProperties: false }

properties:
  extensions:
    <<: *mapping
    properties:
      overlap:
        <<: *mapping
        properties: { trials: *count, height: *height, shared: { <<: *list, items: *count } }
      mixed:
        <<: *mapping
        properties: { height: { <<: *height, minimum: 2 }, beam: *count }
      parallel:
        <<: *mapping
        properties:
          trials: *count
          height: *height
          cores: { <<: *list, items: *count }
          easy_size: *size
          hard_size: *size
          several_size: *size
      theory:
        <<: *mapping
        properties: { trials: *count, height: *height, sizes: { <<: *list, items: *size } }
      several:
        <<: *mapping
        properties:
          { trials: *count, height: *height, size: *size, resources: { <<: *list, items: *count } }
      pays:
        <<: *mapping
        properties:
          trials: *count
          height: *height
          hard_size: { <<: *size, minimum: 20 }
          hard_seconds: *seconds
          shapes:
            <<: *list
            items:
              title: "a pair, [items, demands]"
              type: array
              minItems: 2
              maxItems: 2
              items: { type: integer, minimum: 2 }
          seconds: *seconds
