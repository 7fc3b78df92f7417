"""The HTTP API and the web app. They call the use cases and compute nothing."""
