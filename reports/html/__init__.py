"""The HTML page: its templates, its listings and the drawing of its charts."""
