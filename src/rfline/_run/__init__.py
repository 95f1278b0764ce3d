"""One unit's acquisition, results and verdict, and the record on disk."""
