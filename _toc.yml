format: jb-book
root: book/index
parts:
  - caption: Manual
    chapters:
      - file: book/running
      - file: book/parameters
      - file: book/cluster
      - file: book/api
      - file: book/limits
      - file: book/extending
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/bibliography
      - file: book/credits
