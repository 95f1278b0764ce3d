"""The pytest plugin, the command line and the station server."""
