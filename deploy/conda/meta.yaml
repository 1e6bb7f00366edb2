# Build and test the last commit:  conda build -c conda-forge -c bioconda deploy/conda
# For Bioconda, give the release's archive as the source, by `url` and `sha256`, and its address as `about: home`.
{% set version = "0.2.0" %}

package:
  name: daskglobal
  version: {{ version }}

source:
  git_url: ../..

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation --no-cache-dir -vv
  entry_points:
    - daskglobal = daskglobal.cli:main
  run_exports:
    - {{ pin_subpackage("daskglobal", max_pin="x.x") }}

requirements:
  host:
    - python >=3.11
    - hatchling >=1.27
    - pip
  run:
    - python >=3.11
    - bioframe >=0.8
    - click >=8.2
    - dask-core >=2025.11
    - distributed >=2025.11
    - fsspec >=2025.10
    - google-crc32c >=1.7
    - jinja2 >=3.1
    - matplotlib-base >=3.10
    - numba >=0.62
    - numcodecs >=0.16
    - numpy >=2.2
    - pandas >=2.3
    - pillow >=10
    - psutil >=6
    - pyarrow >=21
    - rich >=14
    - scipy >=1.15
    - threadpoolctl >=3.6
    - xarray >=2026.1
    - zarr >=3.1.3

test:
  imports:
    - daskglobal
  commands:
    - daskglobal --version
    - daskglobal demo

about:
  license: MIT
  license_family: MIT
  license_file: LICENSE
  summary: The multi-set global test for every gene of many cancer genomes, on Dask and Zarr
  description: |
    For every gene, daskglobal tests whether expression is associated with the copy number, methylation or other
    profiles around it, singly and jointly. It implements the test of Menezes, Mohammadi, Goeman and Boer (2016).
