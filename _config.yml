title: Hybrid data regression
author: the hybridlib contributors
copyright: "2026"

# only_build_toc_files would still read .venv; include_patterns (below) does not.
only_build_toc_files: false
exclude_patterns: [".*", "**/.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  timeout: 180
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

html:
  extra_footer: >-
    Text under CC BY 4.0, code under the MIT licence. The gauge measurements are
    V. B. Bokov's.

latex:
  latex_documents:
    targetname: hybrid-data-regression.tex

sphinx:
  local_extensions:
    book_layout: tools
    equation_links: tools
    repository_links: tools
    moving_stills: tools
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - sphinx_reredirects
    - sphinx-mathjax-offline
  config:
    include_patterns: ["book/**"]
    language: en_GB
    redirects: # released addresses of chapters
      book/15b-unequal-scatter: 16-unequal-scatter.html
      book/16-measuring: 17-measuring.html
      book/17-when-it-helps: 18-when-it-helps.html
      book/17b-choosing-runs: 19-choosing-runs.html
      book/17bb-fitting-constants: 20-fitting-constants.html
      book/17c-smooth-correction: 21-smooth-correction.html
      book/18-your-experiment: 23-your-experiment.html
    exercise_style: solution_follow_exercise
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    html_domain_indices: [py-modindex]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    nitpick_ignore: [["py:exc", "ValueError"]]
    latex_additional_files: [book/_static/bbm.sty, book/_static/booklayout.sty]
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H
      printindex: ""
      preamble: \usepackage{booklayout}
