"""How Sphinx turns docs/ into a site: make docs."""

import sys
from pathlib import Path

import gaitexp

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "gaitexp"
release = gaitexp.__version__
root_doc = "index"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages"]
exclude_patterns = ["site", "README.md"]
default_role = "literal"
highlight_language = "text"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_show_sphinx = False
html_theme_options = {"top_of_page_buttons": []}
