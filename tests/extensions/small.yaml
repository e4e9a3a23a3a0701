# Every study in miniature.
solver: native
trials: 2
distributions: [uniform]
standard: { size: 32 }
style: { dpi: 40 }
extensions:
  overlap: { height: 1, shared: [4] }
  mixed: { height: 2, beam: 2 }
  parallel: { trials: 1, height: 1, cores: [2, 4], easy_size: 64, hard_size: 32, several_size: 16 }
  theory: { height: 2, sizes: [64, 256] }
  several: { height: 2, size: 24, resources: [2] }
  pays: { trials: 1, height: 2, hard_size: 24, hard_seconds: 0.1, shapes: [[20, 2]], seconds: 1 }
