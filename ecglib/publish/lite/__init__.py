"""The browser edition: JupyterLite, and a page that labels a recording."""
