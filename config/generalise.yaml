# Does the paper's conclusion hold beyond its three families? docs/findings.md has the answer.
#   snakemake --cores 8 studies --configfile config/generalise.yaml

solver: native
trials: 100

studies:
  generalise:
    grid:
      family:
        - uniform
        - poisson
        - binomial
        - uncorrelated
        - weakly_correlated
        - strongly_correlated
        - inverse_strongly_correlated
        - almost_strongly_correlated
        - subset_sum
        - similar_weights
      split: [proportional, guided]
      size: [512, 128, 2048]
      occupancy: [0.5, 0.7, 0.9]
      tree: [balanced, head-left]
    baseline: { tree: balanced }
    plot: { x: height, y: GbE_DPS, color: tree, panel: family }
