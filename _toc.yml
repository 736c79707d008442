format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/quickstart
  - caption: The theory
    chapters:
      - file: book/01-introduction
      - file: book/02-model-building
      - file: book/03-solving
      - file: book/04-estimates
      - file: book/05-fitted-values
      - file: book/06-sums-of-squares
      - file: book/07-distributions
      - file: book/08-anova
      - file: book/09-tests
  - caption: The pneumatic gauge
    chapters:
      - file: book/10-physics
      - file: book/11-polynomials
      - file: book/12-hybrid
      - file: book/13-reproduction
      - file: book/14-discussion
  - caption: Beyond the paper
    chapters:
      - file: book/15-prediction
      - file: book/16-unequal-scatter
      - file: book/17-measuring
      - file: book/18-when-it-helps
      - file: book/19-choosing-runs
      - file: book/20-fitting-constants
      - file: book/21-smooth-correction
      - file: book/22-guide
      - file: book/23-your-experiment
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/glossary
      - file: book/errata
      - file: book/paper-index
      - file: book/api
      - file: book/files
      - file: book/performance
      - file: book/instructors
      - file: book/project
      - file: book/bibliography
