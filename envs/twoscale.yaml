# The jobs' environment for `snakemake --sdm conda`: the dependencies in pyproject.toml.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - contourpy
  - cvxopt
  - cyipopt
  - ezdxf
  - jinja2
  - matplotlib-base
  - meshio
  - numba
  - numpy
  - pandas
  - pillow
  - pydantic>=2
  - pyyaml
  - scikit-fem
  - scipy
  - shapely>=2.1
  - snakemake-minimal>=9.27,<10
  - threadpoolctl
  - pip
  - pip:
      - manifold3d
      - svgelements
