"""Sphinx's settings for the documentation site, which build.py builds."""

import daskglobal

project = html_title = "daskglobal"
release = daskglobal.__version__

extensions = ["myst_nb", "sphinx_copybutton"]
myst_enable_extensions = ["deflist", "html_image"]
myst_heading_anchors = 6  # Links to headings are spelt as in the checkout.
nb_execution_mode = "off"
nb_merge_streams = True
smartquotes_action = "q"  # Quotes only, since a flag's two hyphens are no dash.
highlight_language = "none"
suppress_warnings = ["misc.highlighting_failure"]  # An excerpt need not be valid in its language.
python_maximum_signature_line_length = 90
toc_object_entries = False

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = html_show_sourcelink = html_show_copyright = html_show_sphinx = html_use_index = False
copybutton_exclude = ".linenos, .gp, .go"
