"""Where data comes from: analyzers over PyVISA, and files."""
