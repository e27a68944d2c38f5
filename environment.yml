# conda env create -f environment.yml
# The compiled packages come from conda-forge, in the ranges of pyproject.toml; pip adds the rest.
name: wppkit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - h5py>=3.11
  - llvmlite>=0.45
  - matplotlib-base>=3.9
  - numba>=0.62,<0.69
  - numpy>=2.1
  - pandas>=2.2.3
  - pillow>=10.1
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6.0.1
  - scipy>=1.15
  - statsmodels>=0.14.4
  - pip
  - pip:
      - --editable .
