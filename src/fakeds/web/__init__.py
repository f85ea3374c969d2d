"""The WSGI app, with CORS, the HTTP journal, the control API and the console."""
