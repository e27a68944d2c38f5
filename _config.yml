title: wppkit
author: the wppkit contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, wppkit, tests]

# `wppkit report` executes the chapters with papermill; `jupyter-book build .` shows the stored outputs.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  extra_footer: >-
    An independent implementation of a published method. It is not a product of the United Nations,
    and its results are not the UN's.

sphinx:
  recursive_update: true
  config:
    extensions:  # Jupyter Book's own, less Thebe and intersphinx, and then ours
      [jupyter_book, myst_nb, sphinx_book_theme, sphinx_comments, sphinx_copybutton,
       sphinx_design, sphinx_external_toc, sphinx_togglebutton,
       sphinx.ext.autodoc, sphinx.ext.napoleon, wppkit.report.extension]
    language: en
    smartquotes: false  # names and options are shown as typed
    autodoc_member_order: bysource
    autodoc_typehints: none
    myst_disable_syntax: [html_block, html_inline]  # a place's name can never become markup
    myst_heading_anchors: 3
    numfig_format: {figure: "Figure %s.", table: "Table %s."}
    math_eqref_format: "({number})"
    mathjax3_config:
      options: {enableMenu: false}  # the menu would load parts from the network
      svg: {fontCache: global, scale: 0.92}
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []  # the sidebar already has the search box
      use_fullscreen_button: false
      footer_content_items: extra-footer.html
