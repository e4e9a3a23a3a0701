# The whole study in miniature.
trials: 4
distributions: [uniform]
standard: { size: 32 }
sweeps:
  occupancy: [0.7, 0.9]
  rate: [44, 54]
  sort: [specific_weight, random]
  head_fraction: [0.35, 0.5, 0.65]
example: { size: 16 }
timing:
  size: 32
  sizes: [16, 32]
  variations: [{ tree: head-left }]
  trials: { textbook: 2, cbc: 2, native: 0 }
  nodes: { cbc: 1 }
style: { dpi: 50 }
