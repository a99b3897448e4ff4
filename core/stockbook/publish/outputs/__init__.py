"""One writer for each output: the site, the PDF and the result files."""
