# For `snakemake --sdm conda`, or `conda env create -f envs/environment.yaml`.
# The pins are those of requirements.txt, so that both give the same results.
name: dcknap
# No `nodefaults`: conda 26.7 takes it for a channel to fetch, and stops where that fails.
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - chardet==7.8.0
      - highspy==1.16.1
      - Jinja2==3.1.6
      - jsonschema==4.26.0
      - llvmlite==0.50.0; sys_platform != "darwin" or platform_machine != "x86_64"
      - llvmlite==0.45.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - matplotlib==3.11.2
      - numba==0.68.1; sys_platform != "darwin" or platform_machine != "x86_64"
      - numba==0.62.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - numpy==2.4.6; sys_platform != "darwin" or platform_machine != "x86_64"
      - numpy==2.3.5; sys_platform == "darwin" and platform_machine == "x86_64"
      - openpyxl==3.1.5
      - pandas==3.1.2
      - PuLP==3.3.2
      - pyarrow==27.0.0
      - Pygments==2.21.1
      - python-calamine==0.11.0
      - PyYAML==6.0.5
      - snakemake==9.27.2
      - snakemake-executor-plugin-cluster-generic==1.0.9
      - snakemake-executor-plugin-lsf==0.3.3
      - snakemake-executor-plugin-slurm==2.8.0; sys_platform != "darwin" or platform_machine != "x86_64"
      - xlrd==2.0.2
      - xlsxwriter==3.3.6
