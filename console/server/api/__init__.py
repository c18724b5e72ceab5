"""The HTTP API, version 1. `operations` lists all that it promises."""
