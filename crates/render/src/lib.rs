//! Shows Ambit's plans and reports as text, Markdown, SARIF, annotations and HTML.
